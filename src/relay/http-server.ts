import { once } from "node:events";
import { createServer, IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, messageOf, WhkError } from "../base/errors.ts";
import { MAX_HEADER_BYTES } from "../http/message.ts";
import { LISTEN_PATH } from "../protocol/limits.ts";
import type { RelaySettings } from "./context.ts";

/**
 * Node treats every request with an `Upgrade` header as an upgrade, and reads no body from it. Java's HTTP client
 * offers `Upgrade: h2c` on ordinary POSTs, so only the listeners' path may count as one.
 */
class RelayRequest extends IncomingMessage {
  declare offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && (this.url === LISTEN_PATH || this.method === "CONNECT");
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}

export function createHttpServer(): Server {
  const server = createServer({ IncomingMessage: RelayRequest, maxHeaderSize: MAX_HEADER_BYTES });
  // Past its default count Node drops headers without a word. Their total size is limit enough.
  server.maxHeadersCount = 0;
  return server;
}

/** Binds the server, and gives the URL at which this machine reaches it. */
export async function bind(server: Server, { host, port }: RelaySettings): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (cause) {
    throw codeOf(cause) === "EADDRINUSE"
      ? new WhkError(`Port ${port} is in use.`, "Stop what is using it, or choose another with --port.", { cause })
      : new WhkError(`Cannot listen on ${host} port ${port}: ${messageOf(cause)}.`, "Check the host and the port.");
  }
  const bound = server.address() as AddressInfo;
  const name = bound.address === "0.0.0.0" || bound.address === "::" ? "127.0.0.1" : bound.address;
  return `http://${name.includes(":") ? `[${name}]` : name}:${bound.port}`;
}
