import type { Database } from "../../sqlite/database.ts";
import type { Amount, Arrival, Entry, Holder, Inbox, Lobby, Receipt, Reply, Seat } from "../store.ts";
import { SqliteQueues } from "./queue.ts";

/** The inbox of a relay that is one process: its queues are on disk, and its listeners and senders are all here. */
export class SqliteInbox implements Inbox {
  readonly returnAddress = "";
  readonly #db: Database;
  readonly #queues: SqliteQueues;
  readonly #seats = new Map<string, { holder: Holder; seat: Seat }>();
  #lobby: Lobby | undefined;

  constructor(db: Database) {
    this.#db = db;
    this.#queues = new SqliteQueues(db);
  }

  attend(lobby: Lobby): void {
    this.#lobby = lobby;
  }

  async append(channelId: string, arrival: Arrival, options: { limit: Amount; onlyIfHeld: boolean }): Promise<Receipt> {
    const session = this.#seats.get(channelId)?.holder.session;
    if (session === undefined && options.onlyIfHeld) return { kind: "not-stored" };
    const committed = this.#queues.push(channelId, arrival, session, options.limit, ({ position, question }) =>
      this.#seats.get(channelId)?.seat.appended(position, question),
    );
    if (!committed) return { kind: "full" };
    await committed;
    return { kind: "stored", session };
  }

  async read(channelId: string, after: string | undefined, most: Amount): Promise<Entry[]> {
    return this.#queues.read(channelId, after, most);
  }

  async get(channelId: string, position: string): Promise<Entry | undefined> {
    return this.#queues.get(channelId, position);
  }

  async remove(channelId: string, positions: string[]): Promise<void> {
    this.#queues.remove(channelId, positions);
  }

  async depth(channelId: string): Promise<Amount> {
    return this.#queues.depth(channelId);
  }

  async expire(before: number): Promise<Map<string, number>> {
    const counts = this.#queues.expire(before);
    for (const channelId of counts.keys()) this.#seats.get(channelId)?.seat.expired();
    return counts;
  }

  async takeExpired(channelId: string): Promise<number> {
    const count =
      this.#db.get<{ expired: number }>("SELECT expired FROM channels WHERE id = ?", channelId)?.expired ?? 0;
    if (count > 0) this.#db.run("UPDATE channels SET expired = 0 WHERE id = ?", channelId);
    return count;
  }

  async holder(channelId: string): Promise<Holder | undefined> {
    return this.#seats.get(channelId)?.holder;
  }

  async claim(channelId: string, holder: Holder, seat: Seat, replacing: string | undefined): Promise<boolean> {
    const current = this.#seats.get(channelId);
    if (current?.holder.session !== replacing) return false;
    this.#seats.set(channelId, { holder, seat });
    current?.seat.displaced();
    return true;
  }

  async leave(channelId: string, session: string): Promise<void> {
    if (this.#seats.get(channelId)?.holder.session === session) this.#seats.delete(channelId);
    this.#lobby?.sessionEnded(channelId, session);
  }

  async reply(channelId: string, id: string, reply: Reply): Promise<boolean> {
    return this.#lobby?.reply(channelId, id, reply) ?? false;
  }

  check(): void {
    this.#queues.check();
  }

  close(): void {
    this.#queues.close();
  }
}
