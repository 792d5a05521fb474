import { createHash } from "node:crypto";
import { memoised } from "../base/memo.ts";
import { getHeader, isForm, type Request } from "../http/message.ts";
import type { Scheme } from "./scheme.ts";

/** A request and, for schemes that sign it, the URL that the sender called. */
export interface Signable {
  request: Request;
  url: string | undefined;
}

export const SIGNED_SLOT = /(\{[^{}]+\})/;

const piecesOf = memoised((signed) => signed.split(SIGNED_SLOT).filter((piece) => piece !== ""));

export function signsUrl(scheme: Scheme): boolean {
  return scheme.signed?.includes("{url}") ?? false;
}

export function leavesUnsigned({ unsignedMethods }: Scheme, { method }: Request): boolean {
  return unsignedMethods?.includes(method) ?? false;
}

/** Each spelling of the URL that the provider may have signed. Nothing but the port differs. */
export function urlSpellings({ urlPortOptional }: Scheme, url: string | undefined): (string | undefined)[] {
  const parts = urlPortOptional && url ? /^(https?):\/\/([^/?]*?)(:\d+)?([/?].*)?$/s.exec(url) : null;
  if (!parts) return [url];
  const [, protocol, host, port, rest = ""] = parts;
  const standardPort = protocol === "https" ? ":443" : ":80";
  return [url, `${protocol}://${host}${port ? "" : standardPort}${rest}`];
}

/** The bytes that the scheme signs, in pieces so that the body is never copied. */
export function signedContent(scheme: Scheme, { request, url }: Signable, timestamp: string): Buffer[] {
  return piecesOf(scheme.signed ?? "{body}").map((piece) => {
    if (piece === "{body}") return request.body;
    if (piece === "{timestamp}") return Buffer.from(timestamp);
    if (piece === "{url}") return Buffer.from(url ?? "");
    if (piece === "{form}") return Buffer.from(isForm(request) ? sortedForm(request.body) : "");
    if (piece.startsWith("{header:"))
      return Buffer.from(getHeader(request.headers, piece.slice(8, -1)) ?? "", "latin1");
    return Buffer.from(piece);
  });
}

/** Whether the body is covered by a hash in the query rather than by the signature itself. */
export function hashesBody(scheme: Scheme, request: Request): scheme is Scheme & { bodyHashQuery: string } {
  return scheme.bodyHashQuery !== undefined && !isForm(request) && request.body.length > 0;
}

export function sha256(bytes: Buffer | string, encoding: "hex" | "base64"): string {
  return createHash("sha256").update(bytes).digest(encoding);
}

function sortedForm(body: Buffer): string {
  const fields = new Map<string, Set<string>>();
  for (const [name, value] of new URLSearchParams(body.toString())) {
    fields.set(name, (fields.get(name) ?? new Set<string>()).add(value));
  }
  return [...fields.keys()]
    .sort()
    .flatMap((name) => [...(fields.get(name) ?? [])].sort().map((value) => name + value))
    .join("");
}
