import { connect } from "node:net";
import type { Catalog } from "../catalog/catalog.ts";
import { isFailure } from "../history/delivery.ts";
import { EITHER_LOOPBACK } from "../http/lookup.ts";
import type { ListenerEvent } from "../listener/events.ts";

export interface Message {
  level: "info" | "warning";
  message: string;
}

const MOST_MESSAGES = 4;
const MESSAGE_LIFE_MS = 20_000;

/** What the header and the message area show: the listener's events, added up. */
export class Status {
  url: string | undefined;
  relay: { state: "connecting" | "connected" } | { state: "reconnecting"; reason: string } = { state: "connecting" };
  /** Whether each target takes connections; undefined until it has been tried. */
  readonly targets: Map<string, boolean | undefined>;
  /** Since the listener started. */
  delivered = 0;
  failed = 0;
  isPaused = false;
  messages: (Message & { at: number })[] = [];
  readonly #catalog: Catalog;

  constructor(catalog: Catalog, targets: string[]) {
    this.#catalog = catalog;
    this.targets = new Map(targets.map((target) => [target, undefined]));
  }

  apply(event: ListenerEvent): void {
    if (event.type === "ready") {
      this.url = event.url;
      this.relay = { state: "connected" };
    } else if (event.type === "connection") {
      this.relay = event;
    } else if (event.type === "target") {
      this.targets.set(event.target, event.state === "up");
      if (event.state === "down") this.say({ level: "warning", message: event.reason });
    } else if (event.type === "notice") {
      this.say(event);
    } else if (isFailure(event.delivery, this.#catalog)) {
      this.failed++;
    } else if (event.delivery.outcome === "delivered") {
      this.delivered++;
    }
  }

  say({ level, message }: Message): void {
    const others = this.messages.filter((other) => other.message !== message);
    this.messages = [...others, { level, message, at: Date.now() }].slice(-MOST_MESSAGES);
  }

  /** Drops old messages and knocks at each target. Resolves to whether anything has changed. */
  async refresh(): Promise<boolean> {
    const snapshot = (): string => JSON.stringify([this.messages.length, ...this.targets.values()]);
    const before = snapshot();
    this.messages = this.messages.filter(({ at }) => Date.now() - at < MESSAGE_LIFE_MS);
    await Promise.all(
      [...this.targets.keys()].map(async (target) => this.targets.set(target, await takesConnections(target))),
    );
    return snapshot() !== before;
  }
}

/** It opens a connection and sends nothing, so the app sees no request. */
function takesConnections(target: string): Promise<boolean> {
  const { hostname, port, protocol } = new URL(target);
  const address = { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (protocol === "https:" ? 443 : 80)) };
  const socket = connect({ ...address, ...EITHER_LOOPBACK, timeout: 1500 }).unref();
  return new Promise<boolean>((resolve) => {
    socket.on("connect", () => resolve(true));
    for (const failure of ["error", "timeout"]) socket.on(failure, () => resolve(false));
  }).finally(() => socket.destroy());
}
