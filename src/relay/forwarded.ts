import type { IncomingMessage } from "node:http";
import { endToEnd, type Headers, pairUp } from "../http/message.ts";
import type { RelaySettings } from "./context.ts";

/** Headers that the app will take to be our word, so a sender's own are dropped. Some frameworks read _ as -. */
const OURS = /^(whk[-_]|x[-_]forwarded[-_]|forwarded$)/i;

/** Who called, and by which URL. */
export interface Caller {
  address: string;
  /** The relay's URL as the caller used it, with no final slash. */
  base: string;
}

export function callerOf(request: IncomingMessage, { publicUrl }: RelaySettings): Caller {
  return {
    address: request.socket.remoteAddress?.replace(/^::ffff:/, "") ?? "unknown",
    base: publicUrl ?? `http://${request.headers.host ?? "localhost"}`,
  };
}

/** The sender's end-to-end headers, then what the app needs to know of the original request. */
export function forwardedHeaders(request: IncomingMessage, { address, base }: Caller): Headers {
  const [, proto = "", host = ""] = /^(\w+):\/\/([^/]*)/.exec(base) ?? [];
  return [
    ...endToEnd(pairUp(request.rawHeaders)).filter(([name]) => !OURS.test(name)),
    ["X-Forwarded-For", address],
    ["X-Forwarded-Host", host],
    ["X-Forwarded-Proto", proto],
  ];
}
