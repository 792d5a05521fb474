// Opens TCP connections as RFC 8305 describes. Node's `autoSelectFamily` abandons an address after 250 ms, which fails
// a server that is slow to accept, a distant one, and any server while the event loop is busy. Here a slow attempt goes
// on while the next one starts.

import { ADDRCONFIG, lookup } from "node:dns";
import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { isLocalName, type Target } from "./target.ts";

export interface Endpoint {
  /** A name or an address, with no brackets. */
  host: string;
  port: number;
}

export interface ConnectOptions {
  timeoutMs: number;
  signal?: AbortSignal | undefined;
  /** Lets the process exit while the connection is being made. */
  unref?: boolean;
}

const NEXT_ATTEMPT_MS = 250;
/** `localhost` reaches a server on either address, whatever the hosts file lists. */
const LOOPBACK = ["127.0.0.1", "::1"];

export function endpointOf({ hostname, port }: URL, defaultPort: number): Endpoint {
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || defaultPort) };
}

/** The name to send in a TLS handshake, which may not be an address. */
export function serverNameOf(host: string): string | undefined {
  return isIP(host) ? undefined : host;
}

/** Resolves to the first connection that any of the host's addresses accepts. */
export function connectTcp({ host, port }: Endpoint, { timeoutMs, signal, unref }: ConnectOptions): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const attempts = new Set<Socket>();
    const errors: Error[] = [];
    let untried: string[] = [];
    let nextAttempt: NodeJS.Timeout | undefined;
    let isSettled = false;
    // Timers run before I/O, so a connection that was made while the loop was busy is given a turn to be noticed.
    const deadline = setTimeout(() => setImmediate(fail, new Error("timed out")), timeoutMs).unref();
    const abort = (): void => fail(signal?.reason);
    signal?.addEventListener("abort", abort);

    function settle(): void {
      isSettled = true;
      clearTimeout(deadline);
      clearTimeout(nextAttempt);
      signal?.removeEventListener("abort", abort);
      for (const socket of attempts) socket.destroy();
    }
    function fail(error: unknown): void {
      settle();
      reject(error);
    }
    function tryNext(): void {
      clearTimeout(nextAttempt);
      if (isSettled) return;
      const address = untried.shift();
      if (address !== undefined) attempt(address);
      else if (attempts.size === 0) fail(errors.length === 1 ? errors[0] : new AggregateError(errors));
    }
    function attempt(address: string): void {
      const socket = connect({ host: address, port, noDelay: true });
      if (unref) socket.unref();
      attempts.add(socket);
      socket.once("connect", () => {
        attempts.delete(socket);
        settle();
        resolve(socket);
      });
      socket.on("error", (error) => {
        attempts.delete(socket);
        errors.push(error);
        tryNext();
      });
      if (untried.length > 0) nextAttempt = setTimeout(tryNext, NEXT_ATTEMPT_MS).unref();
    }

    addressesOf(host)
      .then((addresses) => {
        untried = [...addresses];
        tryNext();
      })
      .catch(fail);
  });
}

/** In the system's order, but with IPv4 and IPv6 taking turns, so that a broken family delays the other only once. */
async function addressesOf(host: string): Promise<string[]> {
  if (isLocalName(host)) return LOOPBACK;
  if (isIP(host)) return [host];
  const hints = process.platform === "win32" ? 0 : ADDRCONFIG;
  const found = await new Promise<string[]>((resolve, reject) =>
    lookup(host, { all: true, hints }, (error, all) =>
      error ? reject(error) : resolve(all.map((one) => one.address)),
    ),
  );
  const family = isIP(found[0] ?? "");
  const preferred = found.filter((address) => isIP(address) === family);
  const others = found.filter((address) => isIP(address) !== family);
  return [...preferred.flatMap((address) => [address, ...others.splice(0, 1)]), ...others];
}

/** A connection to a target's port or socket, before any TLS. */
export async function connectTo({ origin, socket: path }: Target, options: ConnectOptions): Promise<Socket> {
  const url = new URL(origin);
  if (path === undefined) return connectTcp(endpointOf(url, url.protocol === "https:" ? 443 : 80), options);
  const socket = connect(path);
  await once(options.unref ? socket.unref() : socket, "connect");
  return socket.on("error", () => {});
}
