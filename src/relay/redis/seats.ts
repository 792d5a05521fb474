// Who holds each channel. A holder counts only while its node is subscribed to the session's topic, so the channels of
// a node that dies are free as soon as Redis sees its connection close, and an idle listener costs no command at all.

import type { Holder, Seat } from "../store.ts";
import type { RedisConnection } from "./connection.ts";
import { channelKeys, seatTopic } from "./names.ts";
import { script } from "./script.ts";

/** Begins a script whose keys are `channelKeys` and whose first argument is `seatTopic`. */
export const WITH_HOLDER = `
  local queue, state = unpack(KEYS)
  local recorded = redis.call("HGET", state, "session")
  local holder = recorded and redis.call("PUBSUB", "SHARDNUMSUB", ARGV[1] .. recorded)[2] > 0 and recorded
  local function tell(session, news)
    if session then redis.call("SPUBLISH", ARGV[1] .. session, news) end
  end`;

const findHolder = script<string | null>(`${WITH_HOLDER}
  return holder and redis.call("HGET", state, "holder")`);

const swapHolder = script<[claimed: 0 | 1, abandoned?: string | null]>(`${WITH_HOLDER}
  local _, replacing, session, json = unpack(ARGV)
  if (holder or "") ~= replacing then return {0} end
  redis.call("HSET", state, "session", session, "holder", json)
  tell(holder, "displaced")
  return {1, not holder and recorded}`);

const vacate = script(`
  if redis.call("HGET", KEYS[2], "session") == ARGV[1] then redis.call("HDEL", KEYS[2], "session", "holder") end`);

export class Seats {
  readonly #redis: RedisConnection;
  /** This node's, by topic. */
  readonly #seats = new Map<string, Seat>();

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async holder(channelId: string): Promise<Holder | undefined> {
    const json = await findHolder(this.#redis.commands, channelKeys(channelId), seatTopic(channelId));
    return json === null ? undefined : JSON.parse(json);
  }

  /** `abandoned` is a session whose node died without ending it. */
  async claim(
    channelId: string,
    holder: Holder,
    seat: Seat,
    replacing = "",
  ): Promise<{ claimed: boolean; abandoned: string | undefined }> {
    const topic = seatTopic(channelId) + holder.session;
    this.#seats.set(topic, seat);
    let claimed = false;
    try {
      await this.#redis.subscriber.ssubscribe(topic);
      const args = [seatTopic(channelId), replacing, holder.session, JSON.stringify(holder)];
      const [swapped, abandoned] = await swapHolder(this.#redis.commands, channelKeys(channelId), ...args);
      claimed = swapped === 1;
      return { claimed, abandoned: abandoned ?? undefined };
    } finally {
      if (!claimed) await this.#unsubscribe(topic);
    }
  }

  /** False if the seat was lost with the connection already. */
  async leave(channelId: string, session: string): Promise<boolean> {
    if (!(await this.#unsubscribe(seatTopic(channelId) + session))) return false;
    await vacate(this.#redis.commands, channelKeys(channelId), session);
    return true;
  }

  hear(topic: string, message: Buffer): void {
    const seat = this.#seats.get(topic);
    if (!seat) return;
    const [news, position = "", question] = message.toString().split(" ");
    if (news === "appended") seat.appended(position, question === "1");
    else if (news === "expired" || news === "displaced") seat[news]();
  }

  loseAll(): void {
    const seats = [...this.#seats.values()];
    this.#seats.clear();
    for (const seat of seats) seat.lost();
  }

  async #unsubscribe(topic: string): Promise<boolean> {
    const wasHere = this.#seats.delete(topic);
    if (wasHere) await this.#redis.subscriber.sunsubscribe(topic);
    return wasHere;
  }
}
