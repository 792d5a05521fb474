import { asBuffer, type Database } from "../../sqlite/database.ts";
import { GroupCommit } from "../../sqlite/group-commit.ts";
import { decodeEntry, encodeArrival } from "../entry.ts";
import type { Amount, Arrival, Entry } from "../store.ts";

/** What is known of one channel's queue without asking the disk. */
interface Tail extends Amount {
  lastCommitted: number;
  /** Readable already, so that a request travels on while its commit is in flight. */
  uncommitted: Entry[];
}

/** Nobody waits for a removal, so it shares a later commit. */
const REMOVE_WITHIN_MS = 50;
const RETRY_REMOVAL_MS = 1000;
const SCRUB_MS = { afterIdle: 1000, atLatest: 30_000 };

/** The channels' queues, in one table. */
export class SqliteQueues {
  readonly #db: Database;
  readonly #commit: GroupCommit;
  readonly #tails = new Map<string, Tail>();
  #lastPosition: number;
  #lastWriteFailed = false;
  #scrub: NodeJS.Timeout | undefined;
  #unscrubbedSince = 0;
  #isClosed = false;

  constructor(db: Database) {
    this.#db = db;
    this.#commit = new GroupCommit(db);
    this.#lastPosition = db.get<{ last: number | null }>("SELECT max(position) AS last FROM inbox")?.last ?? 0;
  }

  /** Undefined if the queue is full. Otherwise `announce` is called as soon as the entry can be read. */
  push(
    channelId: string,
    arrival: Arrival,
    session: string | undefined,
    limit: Amount,
    announce: (entry: Entry) => void,
  ): Promise<void> | undefined {
    const tail = this.#tail(channelId);
    const bytes = encodeArrival(arrival, session);
    if (tail.deliveries >= limit.deliveries || tail.bytes + bytes.length > limit.bytes) return undefined;
    tail.deliveries++;
    tail.bytes += bytes.length;

    const position = ++this.#lastPosition;
    const entry = { position: String(position), session, ...arrival };
    const sql = "INSERT INTO inbox VALUES (?, ?, ?, ?)";
    const committed = this.#commit.write(() => this.#db.run(sql, position, channelId, arrival.receivedAt, bytes));
    // While the disk fails, the app should not see requests whose senders are about to be refused.
    const travelsAhead = !this.#lastWriteFailed;
    if (travelsAhead) {
      tail.uncommitted.push(entry);
      announce(entry);
    }
    return committed.then(
      () => {
        this.#lastWriteFailed = false;
        tail.lastCommitted = position;
        if (travelsAhead) tail.uncommitted.shift();
        else announce(entry);
      },
      (error) => {
        this.#lastWriteFailed = true;
        this.#tails.clear();
        throw error;
      },
    );
  }

  read(channelId: string, after: string | undefined, most: Amount): Entry[] {
    // A new reader must not be given what the last one has acknowledged.
    if (after === undefined) this.#commit.flush();
    const from = Number(after ?? 0);
    const { lastCommitted, uncommitted } = this.#tail(channelId);
    const sql =
      "SELECT position, length(entry) AS size FROM inbox WHERE channel = ? AND position > ? ORDER BY position LIMIT ?";
    const rows =
      from < lastCommitted
        ? this.#db.all<{ position: number; size: number }>(sql, channelId, from, most.deliveries)
        : [];
    if (rows.length > 0) {
      return fitting(rows, most, ({ size }) => size).flatMap(({ position }) => this.#load(channelId, position) ?? []);
    }
    const fresh = uncommitted.filter((entry) => Number(entry.position) > from);
    return fitting(fresh, most, (entry) => entry.request.body.length);
  }

  get(channelId: string, position: string): Entry | undefined {
    const fresh = this.#tail(channelId).uncommitted.find((entry) => entry.position === position);
    return fresh ?? this.#load(channelId, Number(position));
  }

  remove(channelId: string, positions: string[]): void {
    if (this.#isClosed) return;
    const rows = "FROM inbox NOT INDEXED WHERE position IN (SELECT value FROM json_each(?)) AND channel = ?";
    const values = [`[${positions.join()}]`, channelId];
    const write = (): void => {
      const tail = this.#tail(channelId);
      tail.bytes -= this.#db.get<Amount>(`SELECT total(length(entry)) AS bytes ${rows}`, ...values)?.bytes ?? 0;
      tail.deliveries -= this.#db.run(`DELETE ${rows}`, ...values).changes;
    };
    this.#commit.write(write, REMOVE_WITHIN_MS).then(
      () => this.#scrubSoon(),
      () => {
        this.#tails.clear();
        setTimeout(() => this.remove(channelId, positions), RETRY_REMOVAL_MS).unref();
      },
    );
  }

  depth(channelId: string): Amount {
    const { deliveries, bytes } = this.#tail(channelId);
    return { deliveries, bytes };
  }

  expire(before: number): Map<string, number> {
    this.#commit.flush();
    // Positions follow arrival, so what has expired lies before the first entry that has not.
    const expired = `position < coalesce((SELECT position FROM inbox WHERE received_at >= ?1 ORDER BY position LIMIT 1), 1e18)`;
    const sql = `SELECT channel, count(*) AS count FROM inbox NOT INDEXED WHERE ${expired} GROUP BY channel`;
    const rows = this.#db.all<{ channel: string; count: number }>(sql, before);
    if (rows.length === 0) return new Map();
    this.#db.transaction(() => {
      this.#db.run(`DELETE FROM inbox WHERE ${expired}`, before);
      for (const { channel, count } of rows) {
        this.#db.run("UPDATE channels SET expired = expired + ? WHERE id = ?", count, channel);
        this.#tails.delete(channel);
      }
    });
    this.#scrubSoon();
    return new Map(rows.map(({ channel, count }) => [channel, count]));
  }

  /** After a failed write, tries one of an ordinary request's size, and throws if that fails too. */
  check(): void {
    if (!this.#lastWriteFailed) return;
    this.#db.transaction(() => {
      this.#db.run("INSERT INTO inbox VALUES (0, '', 0, zeroblob(16384))");
      this.#db.run("DELETE FROM inbox WHERE position = 0");
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#commit.flush();
    clearTimeout(this.#scrub);
  }

  #load(channelId: string, position: number): Entry | undefined {
    const row = this.#db.get<{ entry: Uint8Array }>(
      "SELECT entry FROM inbox WHERE position = ? AND channel = ?",
      position,
      channelId,
    );
    return row && decodeEntry(asBuffer(row.entry), String(position));
  }

  #tail(channelId: string): Tail {
    let tail = this.#tails.get(channelId);
    if (!tail) {
      const sql = `SELECT count(*) AS deliveries, total(length(entry)) AS bytes, coalesce(max(position), 0) AS lastCommitted
                   FROM inbox WHERE channel = ?`;
      tail = { ...(this.#db.get(sql, channelId) as Omit<Tail, "uncommitted">), uncommitted: [] };
      this.#tails.set(channelId, tail);
    }
    return tail;
  }

  /** Removed bodies linger in the write-ahead log until it is reused, which an idle relay would never do. */
  #scrubSoon(): void {
    if (this.#isClosed) return;
    if (!this.#scrub) this.#unscrubbedSince = performance.now();
    this.#scrub ??= setTimeout(() => {
      this.#scrub = undefined;
      this.#db.emptyLog();
    }, SCRUB_MS.afterIdle).unref();
    if (performance.now() - this.#unscrubbedSince < SCRUB_MS.atLatest) this.#scrub.refresh();
  }
}

/** As many from the front as fit, and always the first. */
function fitting<T>(items: T[], most: Amount, sizeOf: (item: T) => number): T[] {
  let bytes = 0;
  const end = items.findIndex((item, index) => {
    bytes += sizeOf(item);
    return index > 0 && (index >= most.deliveries || bytes > most.bytes);
  });
  return end === -1 ? items : items.slice(0, end);
}
