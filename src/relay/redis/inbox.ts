import { explain } from "../../base/errors.ts";
import type { Grant } from "../../protocol/frames.ts";
import type { RelayEvent } from "../context.ts";
import type {
  AppendResult,
  Arrival,
  ChannelOwner,
  Channels,
  Entry,
  Inbox,
  QueueSize,
  Reply,
  SessionEvents,
  StreamMessage,
  StreamReceiver,
  WaitingSenders,
} from "../store.ts";
import type { Client } from "./client.ts";
import type { RedisConnection } from "./connection.ts";
import { DIRECTORY } from "./names.ts";
import { NodeBus } from "./node-bus.ts";
import { ChannelOwners } from "./owners.ts";
import * as queue from "./queue.ts";
import type { Replicas } from "./replicas.ts";
import { script } from "./script.ts";

const EXPIRY_BATCH = 200;
const tryLock = script<string | null>(`return redis.call("SET", KEYS[1], 1, "PX", ARGV[1], "NX")`);

/** The inbox of a fleet: any node may receive a request, and the channel's listener may be at any other. */
export class RedisInbox implements Inbox {
  readonly nodeId: string;
  readonly seesOwners = true;
  readonly #redis: RedisConnection;
  readonly #replicas: Replicas;
  readonly #channels: Channels;
  readonly #owners: ChannelOwners;
  readonly #bus: NodeBus;
  readonly #fault: (error: unknown) => void;
  #senders: WaitingSenders | undefined;
  #streams: StreamReceiver | undefined;

  constructor(redis: RedisConnection, replicas: Replicas, channels: Channels, emit: (event: RelayEvent) => void) {
    this.#redis = redis;
    this.#replicas = replicas;
    this.#channels = channels;
    this.#owners = new ChannelOwners(redis);
    this.#bus = new NodeBus(
      redis,
      () => this.#senders,
      (message, body) => this.#streams?.(message, body),
    );
    this.#fault = (error) => emit({ type: "fault", reason: explain(error) });
    this.nodeId = this.#bus.nodeId;
  }

  async connected(subscriber: Client): Promise<void> {
    await Promise.all(this.#bus.topics.map((topic) => subscriber.ssubscribe(topic)));
  }

  message(topic: string, message: Buffer): void {
    if (this.#bus.topics.includes(topic)) this.#bus.receive(message).catch(this.#fault);
    else this.#owners.receive(topic, message);
  }

  lost(): void {
    this.#owners.connectionLost();
    this.#senders?.releaseAll();
  }

  attach(senders: WaitingSenders, streams: StreamReceiver): void {
    this.#senders = senders;
    this.#streams = streams;
  }

  async append(
    channelId: string,
    arrival: Arrival,
    options: { limit: QueueSize; onlyIfConnected: boolean },
  ): Promise<AppendResult> {
    return queue.append(this.#replicas, channelId, arrival, options);
  }

  async read(channelId: string, after: string | undefined, max: QueueSize): Promise<Entry[]> {
    return queue.read(this.#redis.commands, channelId, after, max);
  }

  async get(channelId: string, position: string): Promise<Entry | undefined> {
    return (await queue.range(this.#redis.commands, channelId, position, position, 1))[0];
  }

  async remove(channelId: string, positions: string[]): Promise<void> {
    return queue.remove(this.#redis.commands, channelId, positions);
  }

  async depth(channelId: string): Promise<QueueSize> {
    return queue.depth(this.#redis.commands, channelId);
  }

  async expire(before: number, everyMs: number): Promise<Map<string, number>> {
    const counts = new Map<string, number>();
    const hasLock = await tryLock(this.#redis.commands, [DIRECTORY.expiring], Math.ceil(everyMs * 0.9));
    const channels = hasLock ? await this.#channels.list(undefined) : [];
    while (channels.length > 0) {
      await Promise.all(
        channels.splice(-EXPIRY_BATCH).map(async ({ id }) => {
          const count = await queue.expire(this.#redis.commands, id, before);
          if (count > 0) counts.set(id, count);
        }),
      );
    }
    return counts;
  }

  async takeExpired(channelId: string): Promise<number> {
    return queue.takeExpired(this.#redis.commands, channelId);
  }

  async addOverflow(channelId: string): Promise<void> {
    return queue.addOverflow(this.#redis.commands, channelId);
  }

  async takeOverflow(channelId: string): Promise<number> {
    return queue.takeOverflow(this.#redis.commands, channelId);
  }

  async retire(channelId: string): Promise<boolean> {
    return queue.retire(this.#redis.commands, channelId);
  }

  owner(channelId: string): Promise<ChannelOwner | undefined> {
    return this.#owners.owner(channelId);
  }

  async claim(
    channelId: string,
    owner: ChannelOwner,
    events: SessionEvents,
    replacing: string | undefined,
  ): Promise<boolean> {
    const { claimed, abandoned } = await this.#owners.claim(channelId, owner, events, replacing);
    if (abandoned) this.#bus.sessionEnded(channelId, abandoned).catch(this.#fault);
    return claimed;
  }

  async leave(channelId: string, session: string): Promise<void> {
    if (await this.#owners.leave(channelId, session)) await this.#bus.sessionEnded(channelId, session);
  }

  reply(channelId: string, id: string, reply: Reply): Promise<boolean> {
    return this.#bus.reply(channelId, id, reply, reply.kind === "excuse" && reply.excuse === "dropped");
  }

  claimQuestion(channelId: string, id: string): Promise<Grant> {
    return this.#bus.claimQuestion(channelId, id);
  }

  passStream(nodeId: string, message: StreamMessage, body: Buffer): Promise<boolean> {
    return this.#bus.passStream(nodeId, message, body).catch(() => false);
  }
}
