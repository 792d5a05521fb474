import { asBuffer, type Database } from "../../sqlite/database.ts";
import { GroupCommit } from "../../sqlite/group-commit.ts";
import { decodeEntry, encodeHead } from "../entry.ts";
import type { Arrival, Entry, QueueSize } from "../store.ts";

/** What is kept in memory about one channel's queue. */
interface QueueState extends QueueSize {
  lastCommitted: number;
  /** These can be read already, so that a request is forwarded while its commit is in flight. */
  uncommitted: Entry[];
}

/** Nobody waits for a removal, so it shares a later commit. */
const REMOVE_WITHIN_MS = 50;
const RETRY_REMOVAL_MS = 1000;
const EMPTY_LOG_MS = { afterIdle: 1000, atLatest: 30_000 };

/** The channels' queues, in one table. */
export class SqliteQueues {
  readonly #db: Database;
  readonly #commit: GroupCommit;
  readonly #queues = new Map<string, QueueState>();
  #lastPosition: number;
  #lastWriteFailed = false;
  #emptyLogTimer: NodeJS.Timeout | undefined;
  #emptyLogRequestedAt = 0;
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
    limit: QueueSize,
    announce: (entry: Entry) => void,
  ): Promise<void> | undefined {
    const queue = this.#queue(channelId);
    const [head, { body }] = [encodeHead(arrival, session), arrival.request];
    const size = head.length + body.length;
    if (queue.deliveries >= limit.deliveries || queue.bytes + size > limit.bytes) return undefined;
    queue.deliveries++;
    queue.bytes += size;

    const position = ++this.#lastPosition;
    const entry = { position: String(position), session, ...arrival };
    // SQLite joins the two, because one more copy of a large body is mostly work for the garbage collector.
    const sql = "INSERT INTO inbox VALUES (?, ?, ?, CAST(? || ? AS BLOB))";
    const committed = this.#commit.write(() => this.#db.run(sql, position, channelId, arrival.receivedAt, head, body));
    // While the disk fails, the app should not see requests whose senders are about to be refused.
    const isSentEarly = !this.#lastWriteFailed;
    if (isSentEarly) {
      queue.uncommitted.push(entry);
      announce(entry);
    }
    return committed.then(
      () => {
        this.#lastWriteFailed = false;
        queue.lastCommitted = position;
        if (isSentEarly) queue.uncommitted.shift();
        else announce(entry);
      },
      (error) => {
        this.#lastWriteFailed = true;
        this.#forgetQueues();
        throw error;
      },
    );
  }

  read(channelId: string, after: string | undefined, max: QueueSize): Entry[] {
    // A new reader must not be given what the last one has acknowledged.
    if (after === undefined) this.#commit.flush();
    const from = Number(after ?? 0);
    const { lastCommitted, uncommitted } = this.#queue(channelId);
    const sql =
      "SELECT position, length(entry) AS size FROM inbox WHERE channel = ? AND position > ? ORDER BY position LIMIT ?";
    const rows =
      from < lastCommitted
        ? this.#db.all<{ position: number; size: number }>(sql, channelId, from, max.deliveries)
        : [];
    if (rows.length > 0) {
      return takeWithin(rows, max, ({ size }) => size).flatMap(({ position }) => this.#load(channelId, position) ?? []);
    }
    const fresh = uncommitted.filter((entry) => Number(entry.position) > from);
    return takeWithin(fresh, max, (entry) => entry.request.body.length);
  }

  get(channelId: string, position: string): Entry | undefined {
    const fresh = this.#queue(channelId).uncommitted.find((entry) => entry.position === position);
    return fresh ?? this.#load(channelId, Number(position));
  }

  remove(channelId: string, positions: string[]): void {
    if (this.#isClosed) return;
    const rows = "FROM inbox NOT INDEXED WHERE position IN (SELECT value FROM json_each(?)) AND channel = ?";
    const values = [`[${positions.join()}]`, channelId];
    const write = (): void => {
      const queue = this.#queue(channelId);
      queue.bytes -= this.#db.get<QueueSize>(`SELECT total(length(entry)) AS bytes ${rows}`, ...values)?.bytes ?? 0;
      queue.deliveries -= this.#db.run(`DELETE ${rows}`, ...values).changes;
    };
    this.#commit.write(write, REMOVE_WITHIN_MS).then(
      () => this.#emptyLogSoon(),
      () => {
        this.#forgetQueues();
        setTimeout(() => this.remove(channelId, positions), RETRY_REMOVAL_MS).unref();
      },
    );
  }

  /** It shares a commit with the other members' copies of later requests. */
  addOverflow(channelId: string): Promise<void> {
    return this.#commit.write(() =>
      this.#db.run("UPDATE channels SET overflowed = overflowed + 1 WHERE id = ?", channelId),
    );
  }

  depth(channelId: string): QueueSize {
    const { deliveries, bytes } = this.#queue(channelId);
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
        this.#queues.delete(channel);
      }
    });
    this.#emptyLogSoon();
    return new Map(rows.map(({ channel, count }) => [channel, count]));
  }

  /** After a failed write, tries another the size of an ordinary request, and throws if that fails too. */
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
    clearTimeout(this.#emptyLogTimer);
  }

  #load(channelId: string, position: number): Entry | undefined {
    const row = this.#db.get<{ entry: Uint8Array }>(
      "SELECT entry FROM inbox WHERE position = ? AND channel = ?",
      position,
      channelId,
    );
    return row && decodeEntry(asBuffer(row.entry), String(position));
  }

  /** After a failed write they are counted again from the table, so what is waiting to be written goes in first. */
  #forgetQueues(): void {
    this.#commit.flush();
    this.#queues.clear();
  }

  #queue(channelId: string): QueueState {
    let queue = this.#queues.get(channelId);
    if (!queue) {
      const sql = `SELECT count(*) AS deliveries, total(length(entry)) AS bytes, coalesce(max(position), 0) AS lastCommitted
                   FROM inbox WHERE channel = ?`;
      queue = { ...(this.#db.get(sql, channelId) as Omit<QueueState, "uncommitted">), uncommitted: [] };
      this.#queues.set(channelId, queue);
    }
    return queue;
  }

  /** Removed bodies stay in the write-ahead log until it is overwritten, which an idle relay would never do. */
  #emptyLogSoon(): void {
    if (this.#isClosed) return;
    if (!this.#emptyLogTimer) this.#emptyLogRequestedAt = performance.now();
    this.#emptyLogTimer ??= setTimeout(() => {
      this.#emptyLogTimer = undefined;
      this.#db.emptyLog();
    }, EMPTY_LOG_MS.afterIdle).unref();
    if (performance.now() - this.#emptyLogRequestedAt < EMPTY_LOG_MS.atLatest) this.#emptyLogTimer.refresh();
  }
}

/** As many items from the front as fit within `max`, and always at least the first. */
function takeWithin<T>(items: T[], max: QueueSize, sizeOf: (item: T) => number): T[] {
  let bytes = 0;
  const end = items.findIndex((item, index) => {
    bytes += sizeOf(item);
    return index > 0 && (index >= max.deliveries || bytes > max.bytes);
  });
  return end === -1 ? items : items.slice(0, end);
}
