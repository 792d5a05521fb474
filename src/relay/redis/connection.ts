import { Cluster } from "ioredis";
import { messageOf, WhkError } from "../../base/errors.ts";
import type { Endpoint } from "../../http/connect.ts";
import type { RedisAddress } from "./address.ts";
import { type Client, newClient, nodesOf } from "./client.ts";

export interface ConnectionEvents {
  /** Runs on each new connection, before it is used for anything else. */
  connected(subscriber: Client, commands: Client): Promise<void>;
  message(topic: string, message: Buffer): void;
  /** Every subscription has ended, and messages may have been missed. */
  lost(): void;
}

const RETRY_MS = 250;
const CHECK_ROLE_EVERY_MS = 1000;

/** Errors that waiting will not mend, and what will. */
const MISCONFIGURATIONS: [reason: RegExp, fix: string][] = [
  [/^(NOAUTH|WRONGPASS|NOPERM)/, "Check the user and password in its URL."],
  [/^it is a cluster$/, "To use it, add --redis-cluster."],
  [/cluster support disabled/, "Leave out --redis-cluster."],
  [/unknown command/, "whk needs Redis 7 or later."],
];

export class Misconfigured extends WhkError {}

interface Clients {
  commands: Client;
  subscriber: Client;
  waiter: Client | undefined;
}

/**
 * A node's connection to Redis: one client for commands, one for subscriptions and, if it waits for replicas, one for
 * that. When any fails, all are replaced. So no command is sent twice or late, and every gap in a subscription is
 * reported.
 */
export class RedisConnection {
  readonly #address: RedisAddress;
  readonly #needsPrimary: boolean;
  readonly #needsWaiter: boolean;
  #state:
    | { name: "down"; reason: WhkError; timer?: NodeJS.Timeout }
    | ({ name: "up"; timer: NodeJS.Timeout | undefined } & Clients)
    | { name: "closed" };
  #events: ConnectionEvents | undefined;
  /** A cluster's nodes as last seen, because the ones that the user named may be the ones that fail. */
  #knownNodes: Endpoint[] = [];

  /** With `needsPrimary`, a single Redis counts as down while it is a replica. */
  constructor(address: RedisAddress, { needsPrimary, needsWaiter }: { needsPrimary: boolean; needsWaiter: boolean }) {
    this.#needsWaiter = needsWaiter;
    this.#address = address;
    this.#needsPrimary = needsPrimary && !address.cluster;
    this.#state = { name: "down", reason: this.#failure("not connected yet") };
  }

  /** This, `subscriber` and `waiter` throw while Redis cannot be reached. */
  get commands(): Client {
    return this.#up().commands;
  }

  get subscriber(): Client {
    return this.#up().subscriber;
  }

  /** For commands that block. It exists only with `needsWaiter`. */
  get waiter(): Client {
    return this.#up().waiter as Client;
  }

  /** Rejects if this attempt fails. Either way it reconnects whenever it has to, until it is closed. */
  async connect(events: ConnectionEvents | undefined = this.#events): Promise<void> {
    this.#events = events;
    const open = (): Client => newClient(this.#address, this.#knownNodes);
    const [commands, subscriber, waiter] = [open(), open(), this.#needsWaiter ? open() : undefined];
    const clients = waiter ? [commands, subscriber, waiter] : [commands, subscriber];
    let cause: unknown;
    let isDropped = false;
    const drop = (error?: unknown): WhkError => {
      const reason = this.#failure(cause ?? error ?? "the connection was closed");
      if (!isDropped) this.#drop(clients, reason);
      isDropped = true;
      return reason;
    };
    // The first error is usually the cause, but one dead node of a cluster must not hide a wrong password.
    const remember = (error: unknown): void => {
      if (cause === undefined || fixFor(error)) cause = error;
    };
    for (const client of clients) client.on("error", remember).on("node error", remember);
    subscriber.on("smessageBuffer", (topic: Buffer, message: Buffer) => events?.message(topic.toString(), message));
    if (commands instanceof Cluster) {
      commands.on("refresh", () => {
        if (!isDropped && commands.nodes().length > 0) this.#knownNodes = nodesOf(commands);
      });
    }

    try {
      await Promise.all(clients.map(connectOnce));
      cause = undefined;
      // A cluster's client emits the last two when a shard has gone, or slots have moved.
      for (const event of ["end", "-subscriber", "subscribersReady"])
        for (const client of clients) client.on(event, () => drop());
      if (!this.#address.cluster && (await commands.info("cluster")).includes("cluster_enabled:1"))
        throw new Error("it is a cluster");
      if (this.#needsPrimary) await Promise.all(clients.map(refuseReplica));
      await events?.connected(subscriber, commands);
    } catch (error) {
      throw drop(error);
    }
    if (isDropped || this.#state.name === "closed") throw drop();
    // A planned failover leaves connections to the old primary open, and an idle node makes no write that would fail.
    // Asking on the waiter too keeps Redis from closing it as idle.
    const checkRole = (): Promise<unknown> =>
      Promise.all([refuseReplica(commands), waiter && refuseReplica(waiter)]).catch(drop);
    const timer = this.#needsPrimary ? setInterval(checkRole, CHECK_ROLE_EVERY_MS) : undefined;
    this.#state = { name: "up", commands, subscriber, waiter, timer };
  }

  close(): void {
    const state = this.#state;
    this.#state = { name: "closed" };
    if (state.name !== "closed") clearTimeout(state.timer);
    if (state.name === "up")
      for (const client of [state.commands, state.subscriber, state.waiter]) client?.disconnect();
  }

  #up(): Clients {
    if (this.#state.name === "up") return this.#state;
    throw this.#state.name === "down" ? this.#state.reason : this.#failure("the relay is stopping");
  }

  #drop(clients: readonly Client[], reason: WhkError): void {
    for (const client of clients) client.disconnect();
    if (this.#state.name === "closed") return;
    clearTimeout(this.#state.timer);
    // The failure of a retry is kept in the state, where the next command finds it.
    this.#state = { name: "down", reason, timer: setTimeout(() => this.connect().catch(() => {}), RETRY_MS) };
    this.#events?.lost();
  }

  #failure(cause: unknown): WhkError {
    const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
    const message = `Cannot use Redis at ${this.#address.label} (${reason}).`;
    const fix = fixFor(cause);
    if (fix) return new Misconfigured(message, fix, { cause });
    return new WhkError(message, "Check that it is running, and its URL.", { cause });
  }
}

function fixFor(error: unknown): string | undefined {
  return MISCONFIGURATIONS.find(([reason]) => reason.test(messageOf(error)))?.[1];
}

async function refuseReplica(client: Client): Promise<void> {
  if (/^role:slave/m.test(await client.info("replication"))) throw new Error("it is a replica, not the primary");
}

/** When a cluster says that it is down, its client ends without ever settling its own promise. */
function connectOnce(client: Client): Promise<void> {
  return new Promise((resolve, reject) => {
    client.once("end", () => setImmediate(reject, new Error("it is not ready")));
    client.connect().then(resolve, reject);
  });
}
