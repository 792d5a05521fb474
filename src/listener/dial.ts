import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { WebSocket } from "ws";
import { messageOf } from "../base/errors.ts";
import { EITHER_LOOPBACK } from "../http/lookup.ts";
import { connectionFailure, isCertificateError } from "../http/result.ts";
import { LISTEN_PATH, MAX_FRAME_BYTES, PROTOCOL } from "../protocol/limits.ts";

export interface RelayAccess {
  url: string;
  key: string;
}

export interface DialFailure {
  reason: string;
  /** Trying again cannot help. */
  final: boolean;
  retryAfterMs?: number;
}

export interface DialHandlers {
  opened(ws: WebSocket, socket: Socket): void;
  failed(failure: DialFailure): void;
}

const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Opens a WebSocket to the relay and calls exactly one handler, unless the returned function calls it off first. */
export function dial({ url, key }: RelayAccess, handlers: DialHandlers): () => void {
  const ws = new WebSocket(url + LISTEN_PATH, PROTOCOL, {
    ...(EITHER_LOOPBACK as object),
    headers: { Authorization: `Bearer ${key}` },
    maxPayload: MAX_FRAME_BYTES,
    perMessageDeflate: false,
    handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
  });
  let isSettled = false;
  function fail(failure?: DialFailure): void {
    if (isSettled) return;
    isSettled = true;
    ws.terminate();
    if (failure) handlers.failed(failure);
  }
  ws.on("upgrade", ({ socket }) =>
    ws.on("open", () => {
      isSettled = true;
      handlers.opened(ws, socket);
    }),
  );
  ws.on("unexpected-response", (_, response) => fail(refusal(url, response)));
  ws.on("error", (error) => fail({ reason: whyNoConnection(error, url), final: false }));
  return () => fail();
}

export function whyNoConnection(error: unknown, url: string): string {
  const { host } = new URL(url);
  if (isCertificateError(error)) {
    return `The certificate of ${host} is not trusted (${messageOf(error)}). Name its CA in NODE_EXTRA_CA_CERTS.`;
  }
  return connectionFailure(error, url, "relay").message;
}

function refusal(url: string, { statusCode, headers }: IncomingMessage): DialFailure {
  if (statusCode === 401 && headers["www-authenticate"] === "Bearer") {
    return { reason: `The relay at ${url} refused the key. Ask its operator for a new one.`, final: true };
  }
  if (statusCode === 426 && headers["whk-protocol"]) {
    const versions = `speaks ${headers["whk-protocol"]}, and this whk speaks ${PROTOCOL}`;
    return { reason: `The relay at ${url} ${versions}. Upgrade whichever is older.`, final: true };
  }
  const retryAfterMs = Math.min(Number(headers["retry-after"]) || 0, 60) * 1000;
  const advice = [429, 502, 503, 504].includes(statusCode ?? 0)
    ? "It is down or busy."
    : "Check the URL, and that any proxy in front of it passes WebSocket upgrades.";
  return {
    reason: `${url} answered ${statusCode} instead of opening a WebSocket. ${advice}`,
    final: false,
    retryAfterMs,
  };
}
