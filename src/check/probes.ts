import { signsUrl } from "../signing/content.ts";
// The requests of a check. Each is made at the moment of sending, with ids of its own, so that an app which drops
// repeats judges every one afresh.

import { secureRandom } from "../base/random.ts";
import { applyEdits, buildRequest } from "../catalog/build.ts";
import type { NamedEvent } from "../catalog/resolve.ts";
import { layOut, tokensOf } from "../formats/json-layout.ts";
import { findValue, isWorkableJson, kindAt, rootOf } from "../formats/json-spans.ts";
import { getHeader, type Request, removeHeader, setHeader, withBody } from "../http/message.ts";
import { holdsForm, isPlace, readPlace, writePlace } from "../http/places.ts";
import { type Target, urlAt } from "../http/target.ts";
import { generateSecret } from "../signing/keys.ts";
import { readSignatureHeader } from "../signing/layout.ts";
import { sign } from "../signing/sign.ts";

export interface Signer {
  event: NamedEvent;
  secret: string;
  target: Target;
}

const UNKNOWN_EVENT = "whk_unknown_event";

export function genuine(
  signer: Signer,
  change = (request: Request): Request => request,
  now: number = Date.now(),
): Request {
  const { event, secret, target } = signer;
  const request = change(buildRequest(event, { now, random: secureRandom }));
  const scheme = event.provider.signature;
  const { request: signed, url = "" } = sign(scheme, { request, url: urlAt(target, request.path) }, secret, now);
  return signsUrl(scheme) ? { ...signed, headers: setHeader(signed.headers, "Whk-Public-Url", url) } : signed;
}

/** The same data, in bytes that no serialiser would write. */
export function oddlyWritten(signer: Signer): Request {
  return genuine(signer, (plain) => {
    const request = withNote(signer, plain, "naïve 名前 🚀");
    const text = request.body.toString();
    if (holdsForm(request)) return withBody(request, Buffer.from(text.replaceAll("+", "%20")));
    return isWorkableJson(request.body)
      ? withBody(request, Buffer.from(`${layOut(tokensOf(text), { colon: " :  ", comma: " ,\n" })}\n`))
      : request;
  });
}

export function forged(signer: Signer): Request {
  return genuine({ ...signer, secret: generateSecret(signer.event.provider.signature) });
}

export function tampered(signer: Signer): Request {
  return withNote(signer, genuine(signer), "added after signing");
}

export function unsigned(signer: Signer): Request {
  const request = genuine(signer);
  return { ...request, headers: removeHeader(request.headers, signer.event.provider.signature.header) };
}

/** `spoil` is given the signature alone, and the whole of the header that holds it. It gives the new header. */
export function withSignature(signer: Signer, spoil: (signature: string, header: string) => string): Request {
  const scheme = signer.event.provider.signature;
  const request = genuine(signer);
  const header = getHeader(request.headers, scheme.header) ?? "";
  const [signature = header] = readSignatureHeader(scheme, header).signatures;
  return { ...request, headers: setHeader(request.headers, scheme.header, spoil(signature, header)) };
}

/** Undefined if the provider's requests do not name their event. */
export function unknownEvent(signer: Signer): Request | undefined {
  const places = (signer.event.provider.eventName ?? [])
    .flatMap((rule) =>
      typeof rule === "string" ? Array.from(rule.matchAll(/\{([^{}]+)\}/g), ([, place]) => place as string) : [],
    )
    .filter(isPlace);
  let isNamed = false;
  const request = genuine({ ...signer, event: { ...signer.event, name: UNKNOWN_EVENT } }, (built) => {
    const place = places.find((candidate) => readPlace(built, candidate) !== undefined);
    isNamed = place !== undefined;
    return place ? writePlace(built, place, UNKNOWN_EVENT) : built;
  });
  return isNamed ? request : undefined;
}

/** A new field leaves the event as usable as it was. */
function withNote({ event }: Signer, request: Request, note: string): Request {
  const { body } = request;
  const isObjectAt = (start: number | undefined): boolean => start !== undefined && kindAt(body, start) === "object";
  const path =
    holdsForm(request) || isObjectAt(rootOf(body))
      ? "whk_note"
      : isObjectAt(findValue(body, ["0"])?.start) && "0.whk_note";
  return path
    ? applyEdits(event.provider, request, [{ action: "add", path, value: note }])
    : withBody(request, Buffer.concat([body, Buffer.from(` ${note}`)]));
}
