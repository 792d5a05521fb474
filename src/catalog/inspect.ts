import { formatDuration } from "../base/time.ts";
import { leavesUnsigned, type Signable, signsUrl } from "../signing/content.ts";
import type { Cause } from "../signing/diagnosis/suspect.ts";
import { type Verdict, type Verification, verify } from "../signing/verify.ts";
import type { Catalog } from "./catalog.ts";
import { hasOwnSecret, howToGiveSecret, type Keyring, type Secret } from "./keyring.ts";
import { holds, type Labels, labelsOf, recognise } from "./recognise.ts";
import type { Provider } from "./schema.ts";

/** Who sent a request, what it is, and whether it is genuine. It holds no secret, so it can be stored and shown. */
export interface Inspection extends Labels {
  provider: string | undefined;
  verdict: Verdict;
  signature: SignatureReport;
}

export interface SignatureReport {
  /** The verdict in a sentence, with what to do about a bad one. */
  message: string;
  /** Why it fails, once that has been looked into. */
  cause?: Cause | undefined;
  /** Where the secret that matched came from, or else the one that was tried. */
  secretSource?: string | undefined;
  development?: boolean | undefined;
  signedAt?: number | undefined;
}

/** What a request is judged by. */
export interface Inspector {
  catalog: Catalog;
  keyring: Keyring;
  /** Take every request to be this provider's. */
  named: string | undefined;
  /** These win when several providers look alike. */
  preferred: readonly string[];
  toleranceMs?: number | undefined;
}

const UNKNOWN: Inspection = {
  provider: undefined,
  event: undefined,
  eventId: undefined,
  providerDeliveryId: undefined,
  verdict: "unknown",
  signature: { message: "No catalog recognises this request. Name its provider with --provider, or add a catalog." },
};

/** `at` is the time at which the request has to be fresh. */
export function inspect(inspector: Inspector, signable: Signable, at: number): Inspection {
  const { catalog, named } = inspector;
  const candidates = named === undefined ? recognise(catalog.providers, signable.request) : [catalog.provider(named)];
  const inspections = candidates.map((provider) => inspectAs(provider, inspector, signable, at));
  if (inspections.length <= 1) return inspections[0] ?? UNKNOWN;
  const scores = inspections.map((inspection) => likelihood(inspection, inspector, signable));
  return inspections[scores.indexOf(Math.max(...scores))] as Inspection;
}

export function inspectAs(
  provider: Provider,
  { keyring, toleranceMs }: Pick<Inspector, "keyring" | "toleranceMs">,
  signable: Signable,
  at: number,
): Inspection {
  const secrets = keyring.secretsOf(provider);
  const found = verify(provider.signature, signable, { secrets: secrets.map(({ value }) => value), at, toleranceMs });
  // The real provider never had a development secret, so a mismatch with one shows nothing.
  const provesNothing = found.verdict === "invalid" && secrets.every((secret) => secret.development);
  const verification: Verification = provesNothing ? { verdict: "no-secret" } : found;
  return {
    provider: provider.id,
    ...labelsOf(provider, signable.request),
    verdict: verification.verdict,
    signature: whyUncheckable(provider, verification, signable) ?? report(provider, verification, keyring, at),
  };
}

/** A verdict that no secret could have changed. */
function whyUncheckable(
  { name, signature: scheme }: Provider,
  { verdict }: Verification,
  { request, url }: Signable,
): SignatureReport | undefined {
  if (verdict === "unsigned" && leavesUnsigned(scheme, request)) {
    return { message: `${name} does not sign ${request.method} requests.` };
  }
  if (verdict === "invalid" && signsUrl(scheme) && url === undefined) {
    return { message: `${name} signs the URL that it calls, which is not known. Give it with: whk verify --url URL` };
  }
  return undefined;
}

function report(provider: Provider, verification: Verification, keyring: Keyring, at: number): SignatureReport {
  const secrets = keyring.secretsOf(provider);
  switch (verification.verdict) {
    case "unsigned":
      return { message: `The ${provider.signature.header} header is missing.` };
    case "no-secret": {
      const blank = keyring.blankSourceOf?.(provider);
      const why = blank ? `: ${blank} is empty` : "";
      return { message: `There is no ${provider.name} secret to check it with${why}. ${howToGiveSecret(provider)}` };
    }
    case "invalid": {
      const secretSource = secrets[0]?.source;
      const message = verification.malformed
        ? `The signature is malformed: ${verification.malformed}.`
        : `The signature does not match the secret from ${secretSource}. Check the secret, and that the body is unchanged.`;
      return { message, secretSource };
    }
    default: {
      const { source, development } = secrets[verification.secret] as Secret;
      const { signedAt } = verification;
      const matches = `The signature matches ${secretName({ secretSource: source, development })}`;
      const message = verification.verdict === "valid" ? `${matches}.` : `${matches}, but ${staleness(signedAt, at)}.`;
      return { message, secretSource: source, development, signedAt };
    }
  }
}

export function secretName({ secretSource, development }: Omit<SignatureReport, "message">): string {
  return development ? "the development secret" : `the secret from ${secretSource}`;
}

function staleness(signedAt: number | undefined, at: number): string {
  if (signedAt === undefined) return "it has expired";
  const gap = formatDuration(Math.abs(at - signedAt));
  return `its time is ${gap} ${signedAt < at ? "old" : "in the future"}, which is outside the window`;
}

/** Each sign outweighs all that follow it. */
function likelihood(inspection: Inspection, { catalog, keyring, preferred }: Inspector, { request }: Signable): number {
  const provider = catalog.provider(inspection.provider as string);
  const hintsHold = provider.hints && holds(provider.hints, request);
  const signs = [
    inspection.verdict === "valid" || inspection.verdict === "stale",
    preferred.includes(provider.id),
    inspection.event !== undefined && catalog.hasEvent(provider.id, inspection.event),
    inspection.event !== undefined,
    hasOwnSecret(keyring, provider),
    hintsHold === true,
    hintsHold !== false,
    provider.extends === undefined,
  ];
  return signs.reduce((score, sign) => score * 2 + Number(sign), 0);
}
