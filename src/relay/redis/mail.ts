import { randomText } from "../../base/random.ts";
import { waitAtMost } from "../../base/time.ts";
import { NO_BYTES } from "../../http/message.ts";
import { pack, unpack } from "../../protocol/frames.ts";
import { ANSWER_WAIT_MS } from "../../protocol/limits.ts";
import type { Lobby, Reply } from "../store.ts";
import type { RedisConnection } from "./connection.ts";
import { EVERY_NODE, nodeTopic, parcelKey } from "./names.ts";

/** Nodes of different releases exchange these during a deploy, so a field or a kind may be added but never changed. */
type Letter =
  | { kind: "reply"; channelId: string; id: string; reply: Reply; receiptTo: string | undefined }
  | { kind: "receipt"; id: string; heard: boolean }
  | { kind: "parcel"; key: string }
  | { kind: "ended"; channelId: string; session: string };

const ADDRESS_LENGTH = 6;
const RECEIPT_WAIT_MS = 2000;
/** Redis drops a subscriber that falls a few megabytes behind, so anything larger is left in a key to be fetched. */
const MOST_LETTER_BYTES = 128 * 1024;

/** Carries replies from the node that has the listener to the node where the sender waits. */
export class Mail {
  readonly address = randomText(ADDRESS_LENGTH);
  readonly topics = [nodeTopic(this.address), EVERY_NODE];
  readonly #redis: RedisConnection;
  readonly #lobby: () => Lobby | undefined;
  readonly #receipts = new Map<string, (heard: boolean) => void>();

  constructor(redis: RedisConnection, lobby: () => Lobby | undefined) {
    this.#redis = redis;
    this.#lobby = lobby;
  }

  async reply(channelId: string, id: string, reply: Reply, wantsReceipt: boolean): Promise<boolean> {
    const to = id.slice(-ADDRESS_LENGTH);
    if (to === this.address) return this.#lobby()?.reply(channelId, id, reply) ?? false;

    const receipt = wantsReceipt && new Promise<boolean>((resolve) => this.#receipts.set(id, resolve));
    const letter = { kind: "reply", channelId, id, receiptTo: receipt ? this.address : undefined } as const;
    try {
      if (reply.kind === "excuse") await this.#send(to, { ...letter, reply });
      else await this.#send(to, { ...letter, reply: withBody(reply, undefined) }, reply.response.body);
      return receipt && ((await waitAtMost(RECEIPT_WAIT_MS, receipt)) ?? false);
    } finally {
      this.#receipts.delete(id);
    }
  }

  async sessionEnded(channelId: string, session: string): Promise<void> {
    this.#lobby()?.sessionEnded(channelId, session);
    await this.#redis.commands.spublish(EVERY_NODE, pack({ kind: "ended", channelId, session } satisfies Letter));
  }

  async open(bytes: Buffer): Promise<void> {
    const { head, body } = unpack(bytes);
    const letter = head as Letter;
    if (letter.kind === "reply") {
      const { channelId, id, reply, receiptTo } = letter;
      const heard =
        this.#lobby()?.reply(channelId, id, reply.kind === "answer" ? withBody(reply, body) : reply) ?? false;
      if (receiptTo) await this.#send(receiptTo, { kind: "receipt", id, heard });
    } else if (letter.kind === "parcel") {
      const content = await this.#redis.commands.getdelBuffer(letter.key);
      if (content) await this.open(content);
    } else if (letter.kind === "receipt") this.#receipts.get(letter.id)?.(letter.heard);
    else if (letter.kind === "ended") this.#lobby()?.sessionEnded(letter.channelId, letter.session);
  }

  async #send(to: string, letter: Letter, body: Buffer = NO_BYTES): Promise<void> {
    const { commands } = this.#redis;
    const bytes = pack(letter, body);
    if (bytes.length <= MOST_LETTER_BYTES) return void (await commands.spublish(nodeTopic(to), bytes));
    const key = parcelKey(to, randomText(16));
    await commands.set(key, bytes, "PX", ANSWER_WAIT_MS);
    await this.#send(to, { kind: "parcel", key });
  }
}

function withBody(reply: Extract<Reply, { kind: "answer" }>, body: Buffer | undefined): Reply {
  return { ...reply, response: { ...reply.response, body: body as Buffer } };
}
