import type { IncomingMessage, ServerResponse } from "node:http";
import { explain } from "../base/errors.ts";
import { newDeliveryId } from "../base/random.ts";
import { staysUnderTarget } from "../http/target.ts";
import { readBody } from "./body.ts";
import { isQuestion } from "./channels.ts";
import type { RelayContext } from "./context.ts";
import { callerOf, forwardedHeaders } from "./forwarded.ts";
import { notFound, Refusal, unavailable } from "./refusal.ts";
import { respond } from "./respond.ts";
import type { Senders } from "./senders.ts";
import type { Arrival, Channel, Receipt } from "./store.ts";

/** Takes in webhooks: stores each one, waits for the app's answer, and gives it to the sender. */
export class Ingest {
  readonly #context: RelayContext;
  readonly #senders: Senders;
  #storageIsFailing = false;

  constructor(context: RelayContext, senders: Senders) {
    this.#context = context;
    this.#senders = senders;
  }

  /** Throws a `Refusal` for a request that it does not take. */
  async handle(request: IncomingMessage, response: ServerResponse, token: string, subPath: string): Promise<void> {
    const channel = await this.#context.store.channels.byToken(token);
    if (!channel) throw notFound();
    if (!staysUnderTarget(subPath)) throw new Refusal(400, "bad-path", "The path holds a .. segment or a backslash.");
    const arrival = await this.#read(request, response, channel, subPath);

    const wait = this.#senders.wait(arrival.id, channel.id);
    response.on("close", wait.cancel);
    const receipt = await this.#store(channel, arrival);
    if (receipt.kind === "full") throw unavailable("queue-full", "This channel's queue is full.", 60);
    wait.heldBy(receipt.kind === "stored" ? receipt.session : undefined);

    const ending = respond(response, arrival, await wait.ending);
    this.#context.emit({
      type: "request",
      org: channel.org,
      channel: channel.name,
      id: arrival.id,
      status: response.statusCode,
      ending,
      durationMs: Date.now() - arrival.receivedAt,
    });
  }

  async #read(message: IncomingMessage, response: ServerResponse, channel: Channel, path: string): Promise<Arrival> {
    const { settings } = this.#context;
    const caller = callerOf(message, settings);
    const body = await readBody(message, response, settings.maxBodyBytes);
    const request = { method: message.method as string, path, headers: forwardedHeaders(message, caller), body };
    const question = isQuestion(channel.policy, request);
    const liveOnly = question || channel.policy.offline === "reject";
    const receivedAt = Date.now();
    return { id: newDeliveryId(receivedAt), receivedAt, url: caller.base + message.url, request, question, liveOnly };
  }

  async #store(channel: Channel, arrival: Arrival): Promise<Receipt> {
    const { store, settings, emit } = this.#context;
    // A question is kept even when it is refused, so that the listener can record it as missed.
    const onlyIfHeld = arrival.liveOnly && !arrival.question;
    try {
      const receipt = await store.inbox.append(channel.id, arrival, { limit: settings.queueLimit, onlyIfHeld });
      if (this.#storageIsFailing && receipt.kind === "stored") {
        this.#storageIsFailing = false;
        emit({ type: "storage", state: "recovered" });
      }
      return receipt;
    } catch (error) {
      if (!this.#storageIsFailing) emit({ type: "storage", state: "failing", reason: explain(error) });
      this.#storageIsFailing = true;
      throw unavailable("storage", "The relay cannot store requests just now.", 5);
    }
  }
}
