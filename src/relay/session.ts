import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import { explain } from "../base/errors.ts";
import { randomText } from "../base/random.ts";
import {
  decodeListenerFrame,
  FEATURES,
  type Hello,
  isStreamFrame,
  type ListenerFrame,
  type RelayFrame,
} from "../protocol/frames.ts";
import { WINDOW } from "../protocol/limits.ts";
import { Link } from "../protocol/link.ts";
import { addressOfChannel } from "./address.ts";
import type { Credentials } from "./authenticate.ts";
import type { RelayContext } from "./context.ts";
import { Feed } from "./feed.ts";
import { hasExpired } from "./keys.ts";
import { type Joined, openChannel, recordLeaving } from "./members.ts";
import { type Dismissal, KEY_EXPIRED, refused, takenOverBy, whyAccessEnded, whyNoTakeover } from "./session-access.ts";
import { SessionStreams } from "./session-streams.ts";
import type { Channel, ChannelOwner, SessionEvents } from "./store.ts";

const HELLO_WAIT_MS = 5000;
/** A full queue overflows with every request, so a member is told the sum this often. */
const REPORT_OVERFLOW_MS = 1000;
/** More than the feed ever sends unacknowledged, so only a listener that does not read can reach it. */
const MAX_UNSENT_BYTES = 10 * WINDOW.bytes;
const NO_STORAGE: Dismissal = { reason: "reconnect", message: "The relay cannot use its storage just now." };

/** One listener's connection, from its hello until it closes. */
export class Session {
  readonly closed: Promise<void>;
  readonly id = randomText(16);
  /** Set once it owns its channel, if the listener can stream. */
  streams: SessionStreams | undefined;
  readonly #context: RelayContext;
  readonly #credentials: Credentials;
  readonly #link: Link<ListenerFrame, RelayFrame>;
  readonly #helloTimer: NodeJS.Timeout;
  #checkedRevision: number | undefined;
  #joining: Promise<void> | undefined;
  #owned: (Joined & { feed: Feed }) | undefined;
  #overflowTimer: NodeJS.Timeout | undefined;

  constructor(context: RelayContext, credentials: Credentials, ws: WebSocket, socket: Socket) {
    this.#context = context;
    this.#credentials = credentials;
    let onClosed: (reason: string) => void = () => {};
    this.closed = new Promise<string>((resolve) => {
      onClosed = resolve;
    }).then((reason) => this.#leave(reason));
    this.#link = new Link(ws, socket, decodeListenerFrame, {
      frame: (frame, body) => this.#receive(frame, body),
      closed: onClosed,
    });
    this.#helloTimer = setTimeout(() => this.#link.abort("no hello came"), HELLO_WAIT_MS);
  }

  disconnect({ reason, message }: Dismissal): void {
    this.#owned?.feed.stop();
    this.streams?.closeAll("stopping");
    this.#link.send({ type: "goodbye", reason, message });
    this.#link.close(message);
  }

  /** Disconnects the listener if its key or its channel's URL is no longer valid. It checks once for each revision. */
  async recheckAccess(revision: number): Promise<void> {
    if (hasExpired(this.#credentials.key, Date.now())) return this.disconnect(KEY_EXPIRED);
    if (!this.#owned || this.#checkedRevision === revision) return;
    const dismissal = await whyAccessEnded(this.#context.store, this.#credentials.hash, this.#owned);
    this.#checkedRevision = revision;
    if (dismissal) this.disconnect(dismissal);
  }

  #receive(frame: ListenerFrame, body: Buffer): void {
    if (frame.type === "hello" && !this.#joining) {
      clearTimeout(this.#helloTimer);
      this.#joining = this.#join(frame).catch((error) => this.#fail(error));
    } else if (frame.type === "hello" || !this.#owned) {
      this.#link.abort("the listener sent a frame out of turn");
    } else if (this.#link.unsentBytes > MAX_UNSENT_BYTES) {
      this.#link.abort("the listener does not read");
    } else if (frame.type === "ack") {
      this.#owned.feed.acknowledge(frame.ids);
    } else if (frame.type === "claim") {
      if (this.#owned.shared) this.#claim(this.#owned.channel, frame.id).catch((error) => this.#fail(error));
      else this.#link.abort("the listener sent a claim, and is not a member");
    } else if (frame.type === "head" || isStreamFrame(frame)) {
      if (this.streams) this.streams.fromListener(frame, body);
      else this.#link.abort("the listener sent a frame of a feature that it did not name");
    } else {
      this.#reply(this.#owned.channel, frame, body).catch((error) => this.#fail(error));
    }
  }

  async #join(hello: Hello): Promise<void> {
    const { store, settings, emit } = this.#context;
    const { key } = this.#credentials;
    const now = Date.now();
    const membership = {
      who: key.name ?? key.id,
      startedAt: Math.min(hello.since ?? now, now),
      seenAt: now,
      isConnected: true,
    };
    const joined = await openChannel(this.#context, key.org, hello, membership);
    if ("refusal" in joined) return this.disconnect(refused(joined.refusal));
    const { channel, shared, isNewMember } = joined;
    const feed = new Feed({
      inbox: store.inbox,
      channelId: channel.id,
      session: this.id,
      send: (frame, body) => this.#link.send(frame, body),
      failed: (error) => this.#fail(error),
    });
    const yieldTo = (owner: ChannelOwner | undefined): void => this.disconnect(takenOverBy(owner));
    const events: SessionEvents = {
      overflowed: () => this.#reportOverflowSoon(channel),
      appended: (position, question) => feed.appended(position, question),
      expired: () => this.#reportExpired(channel),
      displaced() {
        feed.stop();
        store.inbox.owner(channel.id).then(yieldTo, () => yieldTo(undefined));
      },
      lost: () => this.disconnect(NO_STORAGE),
    };
    const features = FEATURES.filter((feature) => hello.features?.includes(feature));
    const me: ChannelOwner = {
      session: this.id,
      keyId: key.id,
      keyName: key.name,
      since: Math.min(hello.since ?? now, now),
      features,
    };

    for (let claimed = false; !claimed; ) {
      const current = await store.inbox.owner(channel.id);
      const dismissal = current && whyNoTakeover(current, me, hello, channel.name);
      if (dismissal) return this.disconnect(dismissal);
      // If this connection has died, its listener may have reconnected already. Claiming now would displace the new
      // session.
      if (!this.#link.isOpen) return;
      claimed = await store.inbox.claim(channel.id, me, events, current?.session);
    }
    this.#owned = { ...joined, feed };
    if (features.includes("streams"))
      this.streams = new SessionStreams(store.inbox, this.#link, { channelId: channel.id, session: this.id });
    emit({
      type: "listener",
      org: key.org,
      channel: channel.name,
      keyId: key.id,
      keyName: key.name,
      state: "connected",
    });

    await store.channels.setPolicy(channel, hello.policy);
    // A member must be able to drain its queue while the disk is full.
    if (shared)
      await store.channels
        .updateMember(channel, membership)
        .catch((error) => emit({ type: "fault", reason: explain(error) }));
    const address = addressOfChannel(shared ?? channel, settings);
    this.#link.send({ type: "welcome", ...address, isNewMember, now, features: FEATURES });
    if (shared) this.#reportOverflowSoon(channel);
    feed.start();
    await this.#reportExpired(channel);
  }

  /** If the count cannot be reset now, as on a full disk, it is reported next time. The queue must drain regardless. */
  async #reportExpired(channel: Channel): Promise<void> {
    const count = await this.#context.store.inbox.takeExpired(channel.id).catch(() => 0);
    if (count > 0) this.#link.send({ type: "expired", count });
  }

  #reportOverflowSoon(channel: Channel): void {
    this.#overflowTimer ??= setTimeout(async () => {
      this.#overflowTimer = undefined;
      if (!this.#link.isOpen) return;
      const count = await this.#context.store.inbox.takeOverflow(channel.id).catch(() => 0);
      if (count > 0) this.#link.send({ type: "overflowed", count });
    }, REPORT_OVERFLOW_MS).unref();
  }

  async #claim(channel: Channel, id: string): Promise<void> {
    this.#link.send({ type: "grant", id, grant: await this.#context.store.inbox.claimQuestion(channel.id, id) });
  }

  async #reply(
    channel: Channel,
    frame: Extract<ListenerFrame, { type: "answer" | "excuse" }>,
    body: Buffer,
  ): Promise<void> {
    const { inbox } = this.#context.store;
    const { id } = frame;
    if (frame.type === "answer") {
      await inbox.reply(channel.id, id, {
        kind: "answer",
        response: { status: frame.status, headers: frame.headers, body },
      });
      return;
    }
    const heard = await inbox.reply(channel.id, id, { kind: "excuse", excuse: frame.excuse, message: frame.message });
    if (frame.excuse === "dropped") this.#link.send({ type: "told", id, heard });
  }

  #fail(error: unknown): void {
    this.#context.emit({ type: "fault", reason: explain(error) });
    this.disconnect(NO_STORAGE);
  }

  async #leave(reason: string): Promise<void> {
    clearTimeout(this.#helloTimer);
    await this.#joining;
    if (!this.#owned) return;
    const { store, emit } = this.#context;
    const { channel, shared, feed } = this.#owned;
    feed.stop();
    this.streams?.closeAll("lost");
    const keyId = this.#credentials.key.id;
    emit({ type: "listener", org: channel.org, channel: channel.name, keyId, state: "disconnected", reason });
    await store.inbox.leave(channel.id, this.id).catch((error) => emit({ type: "fault", reason: explain(error) }));
    if (shared) await recordLeaving(store, channel).catch((error) => emit({ type: "fault", reason: explain(error) }));
  }
}
