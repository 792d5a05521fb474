import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Database, type Parameter } from "../../sqlite/database.ts";
import { withTokenCache } from "../channels.ts";
import type { Channel, Channels, Key, Keys, Member, Store } from "../store.ts";
import { RELAY_FORMAT } from "./format.ts";
import { SqliteInbox } from "./inbox.ts";
import { memoryLimiter } from "./limiter.ts";

const TOKEN_CACHE_MS = 50;

export interface SqliteStore extends Store {
  db: Database;
}

/** Any process may manage the keys and channels in `folder`, but only one may serve its inbox: see `SERVING_LOCK`. */
export function openSqliteStore(folder: string): SqliteStore {
  const db = new Database(relayFile(folder), RELAY_FORMAT);
  // A deleted body is overwritten on disk, not just marked as free.
  db.exec("PRAGMA secure_delete = ON");
  // A queue uses the same pages again and again. These let a large body take the pages of a deleted one before either
  // is written to the log, and let a page be written to the log many times before it is copied to the file.
  db.exec("PRAGMA cache_spill = 1000; PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 67108864");
  const inbox = new SqliteInbox(db);
  // A process that only manages channels waits out the serving relay's cache, so its change holds once it is reported.
  const untilServed = async (): Promise<void> => (inbox.seesOwners ? undefined : sleep(TOKEN_CACHE_MS));
  return {
    db,
    keys: keysIn(db),
    channels: withTokenCache(channelsIn(db, untilServed), TOKEN_CACHE_MS),
    inbox,
    limiter: memoryLimiter(),
    check: async () => inbox.check(),
    revision: async () => db.get<{ number: number }>("SELECT number FROM revision")?.number ?? 0,
    async close() {
      inbox.close();
      db.close();
    },
  };
}

export function relayFile(folder: string): string {
  return join(folder, "relay.db");
}

export const SERVING_LOCK = "serving.lock";

function keysIn(db: Database): Keys {
  function find(where: string, value: Parameter): Key[] {
    const columns = "id, org, role, created_at AS createdAt, name, expires_at AS expiresAt, subject";
    return db
      .all<object>(`SELECT ${columns} FROM keys WHERE ${where}`, value)
      .map((row) => Object.fromEntries(Object.entries(row).filter(([, field]) => field !== null)) as unknown as Key);
  }
  return {
    async add({ id, org, role, createdAt, name = null, expiresAt = null, subject = null }, hash) {
      db.run(
        "INSERT INTO keys VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        id,
        org,
        role,
        createdAt,
        hash,
        name,
        expiresAt,
        subject,
      );
    },
    byHash: async (hash) => find("hash = ?", hash)[0],
    list: async (org) => find("org = coalesce(?, org) ORDER BY rowid", org ?? null),
    replaceHash: async (id, hash) => runWithNewRevision(db, "UPDATE keys SET hash = ? WHERE id = ?", hash, id),
    remove: async (id) => runWithNewRevision(db, "DELETE FROM keys WHERE id = ?", id),
  };
}

type ChannelRow = Pick<Channel, "id" | "org" | "name" | "token"> & {
  policy: string;
  shared: number;
  member: string | null;
};

function channelsIn(db: Database, untilServed: () => Promise<void>): Channels {
  function find(where: string, ...values: Parameter[]): Channel[] {
    const sql = `SELECT id, org, name, token, policy, shared, member FROM channels WHERE ${where}`;
    return db.all<ChannelRow>(sql, ...values).map(({ id, org, name, token, policy, shared, member }) => {
      const channel: Channel = { id, org, name, token, policy: JSON.parse(policy) };
      if (shared) channel.shared = true;
      if (member) channel.member = JSON.parse(member);
      return channel;
    });
  }
  return {
    async open({ id, org, name, token, policy, shared, member }) {
      const sql = `INSERT INTO channels (id, org, name, token, policy, shared, member) VALUES (?, ?, ?, ?, ?, ?, ?)
                   ON CONFLICT (org, name) DO NOTHING`;
      db.run(sql, id, org, name, token, JSON.stringify(policy), shared ? 1 : 0, member ? JSON.stringify(member) : null);
      return find("org = ? AND name = ?", org, name)[0] as Channel;
    },
    byToken: async (token) => find("token = ?", token)[0],
    byName: async (org, name) => find("org = ? AND name = ?", org, name)[0],
    list: async (org) => find("org = coalesce(?, org) ORDER BY org, name", org ?? null),
    async setPolicy({ id }, policy) {
      // Writing only a change lets a listener connect, and drain the queue, while the disk is full.
      db.run("UPDATE channels SET policy = ?1 WHERE id = ?2 AND policy != ?1", JSON.stringify(policy), id);
    },
    async setToken({ id }, token) {
      runWithNewRevision(db, "UPDATE channels SET token = ? WHERE id = ?", token, id);
      await untilServed();
    },
    async share({ id }) {
      runWithNewRevision(db, "UPDATE channels SET shared = 1 WHERE id = ?", id);
      await untilServed();
    },
    async members(shared) {
      if (!shared) return find("member IS NOT NULL") as Member[];
      // "0" is the character after "/".
      return find("org = ? AND name > ? AND name < ?", shared.org, `${shared.name}/`, `${shared.name}0`) as Member[];
    },
    async updateMember({ id }, change) {
      db.run("UPDATE channels SET member = json_patch(member, ?) WHERE id = ?", JSON.stringify(change), id);
    },
    async remove({ id }) {
      db.transaction(() => {
        db.run("DELETE FROM inbox WHERE channel = ?", id);
        runWithNewRevision(db, "DELETE FROM channels WHERE id = ?", id);
      });
      db.emptyLog();
      await untilServed();
    },
  };
}

function runWithNewRevision(db: Database, sql: string, ...values: Parameter[]): void {
  db.transaction(() => {
    db.run(sql, ...values);
    db.run("UPDATE revision SET number = number + 1");
  });
}
