import { readPair } from "../formats/form.ts";
import { splitQuery } from "../http/message.ts";
import { describePlace, readPlace } from "../http/places.ts";
import { anyMatches, decodeSignature } from "./algorithms.ts";
import { hashesBody, type Signable, sha256, signedContent, urlSpellings } from "./content.ts";
import { formatOf, readSignatureHeader } from "./layout.ts";
import type { Scheme } from "./scheme.ts";
import { readTimestamp } from "./timestamp.ts";

/** What a well-formed signature header claims, before any secret has been tried. */
export interface Claim {
  isSignedBy(secret: string): boolean;
  signedAt: number | undefined;
  /** The span of time in which the request is fresh, where the signature sets one itself. */
  validity?: { from: number; until: number };
}

/** A sender cannot make whk try more signatures than any rotation needs. */
const MOST_SIGNATURES = 16;

export function readClaim(scheme: Scheme, signable: Signable, header: string): Claim | { malformed: string } {
  const { request } = signable;
  const parts = readSignatureHeader(scheme, header);
  const signatures = parts.signatures.slice(0, MOST_SIGNATURES).flatMap((text) => decodeSignature(scheme, text) ?? []);
  if (signatures.length === 0) {
    const form = formatOf(scheme).replace("{signature}", `<${scheme.algorithm} in ${scheme.encoding ?? "hex"}>`);
    return { malformed: `${scheme.header} should have the form ${form.replace("{timestamp}", "<time>")}` };
  }

  const rule = scheme.timestamp;
  const timestamp = (rule?.in ? readPlace(request, rule.in) : parts.timestamp) ?? "";
  const signedAt = rule && readTimestamp(timestamp, rule.unit);
  // A time in the body is covered by the signature, so if it is absent the provider left it out.
  if (rule && signedAt === undefined && !rule.in?.startsWith("body:")) {
    const place = rule.in ? describePlace(rule.in) : scheme.header;
    return {
      malformed: `${place} should hold the time of signing, in ${rule.unit === "iso" ? "ISO 8601" : rule.unit}`,
    };
  }

  const bodyIsWhole = bodyHashHolds(scheme, signable);
  const contents = urlSpellings(scheme, signable.url).map((url) => signedContent(scheme, { request, url }, timestamp));
  return {
    signedAt,
    isSignedBy: (secret) => bodyIsWhole && contents.some((content) => anyMatches(scheme, content, secret, signatures)),
  };
}

function bodyHashHolds(scheme: Scheme, { request, url = "" }: Signable): boolean {
  if (scheme.bodyHashQuery === undefined) return true;
  const hash = readPair(splitQuery(url)[1] ?? "", scheme.bodyHashQuery);
  return hash === undefined ? !hashesBody(scheme, request) : hash === sha256(request.body, "hex");
}
