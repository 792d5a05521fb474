import { leaveWasmUnoptimised } from "../base/engine.ts";
import { Exchange, type StreamOptions } from "./exchange.ts";
import { endToEnd, getHeader, type Headers, overrideHeaders, type Request, removeHeader } from "./message.ts";
import { Pool } from "./pool.ts";
import { greetingOf } from "./probe-target.ts";
import { closingPort, type Failure, onlyHttp2, type Result } from "./result.ts";
import { addressOf, pathAt, staysUnderTarget, type Target } from "./target.ts";

export interface SendOptions {
  /** Set on every request, over any of the same name. */
  headers: Headers;
  /** 0 waits for ever. */
  timeoutMs: number;
  insecure: boolean;
  /** PEM certificates to trust for an https target. */
  ca: string | undefined;
  /** `Host` is the public host that the sender called, and not the target's. */
  preserveHost?: boolean | undefined;
}

/** Sends requests exactly as given: it follows no redirect, decodes nothing and uses no proxy. */
export class Client {
  readonly #options: SendOptions;
  readonly #pools = new Map<string, Pool>();
  /** The addresses that accepted a connection with no HTTP/1.1 app behind it, until they answer. */
  readonly #notReady = new Set<string>();

  constructor(options: SendOptions) {
    this.#options = options;
    leaveWasmUnoptimised();
  }

  /** Never rejects: whatever goes wrong is a result. */
  send(target: Target, request: Request, streams: StreamOptions = {}): Promise<Result> {
    if (!staysUnderTarget(request.path)) {
      return Promise.resolve({
        kind: "unsendable",
        message: `The path ${request.path} would lead out of the target's.`,
      });
    }
    if (this.#notReady.size > 0 && this.#notReady.has(addressOf(target)))
      return this.#sendIfReady(target, request, streams);
    return this.#exchange(target, request, streams).then((result) =>
      result.kind === "dropped" ? this.#explainDrop(target, result) : result,
    );
  }

  /** A request that such a port swallows never reached the app, so it counts as unreachable and is held. */
  async #explainDrop(target: Target, drop: Failure): Promise<Failure> {
    const failure = await whyNotReady(target);
    if (failure) this.#notReady.add(addressOf(target));
    return failure ?? drop;
  }

  /** Once the port has been seen to work, a drop is the app's own. A request that crashes it is then not retried for ever. */
  async #sendIfReady(target: Target, request: Request, streams: StreamOptions): Promise<Result> {
    const result = (await whyNotReady(target)) ?? (await this.#exchange(target, request, streams));
    if (result.kind === "answered") this.#notReady.delete(addressOf(target));
    return result;
  }

  #exchange(target: Target, request: Request, streams: StreamOptions): Promise<Result> {
    return new Promise((resolve) => {
      const { method, body } = request;
      const [path, headers] = [pathAt(target, request.path), this.#headersFor(request)];
      const pool = this.#poolFor(target);
      const connection = pool.take();
      const exchange = new Exchange(target, this.#options.timeoutMs, streams, {
        result: resolve,
        done: (reuse) => pool.release(connection, { reuse }),
      });
      connection.dispatch({ method, path, headers, body, upgrade: streams.upgrade ? "websocket" : null }, exchange);
    });
  }

  /** Aborts any requests in flight. */
  async close(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.close()));
  }

  #headersFor(request: Request): string[] {
    const own = removeHeader(request.headers, "host");
    const publicHost = this.#options.preserveHost && getHeader(own, "x-forwarded-host");
    const all = overrideHeaders(publicHost ? [["Host", publicHost], ...own] : own, this.#options.headers);
    const flat: string[] = [];
    for (const [name, value] of endToEnd(removeHeader(all, "content-length"))) flat.push(name, value);
    return flat;
  }

  #poolFor(target: Target): Pool {
    let pool = this.#pools.get(addressOf(target));
    if (!pool) {
      const { insecure, ca, preserveHost = false } = this.#options;
      pool = new Pool(target, { rejectUnauthorized: !insecure, ca, ignoresHost: preserveHost });
      this.#pools.set(addressOf(target), pool);
    }
    return pool;
  }
}

async function whyNotReady(target: Target): Promise<Failure | undefined> {
  const greeting = await greetingOf(target);
  if (greeting === "speaks-http2") return { kind: "unreachable", message: onlyHttp2(addressOf(target)) };
  return greeting === "closes" ? closingPort(target) : undefined;
}
