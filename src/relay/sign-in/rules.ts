// Who may enter, in which organisation and with which role, judged from what the identity server says of them.

import { matchesPattern } from "../../base/pattern.ts";
import { printable } from "../../base/printable.ts";
import { isObject } from "../../formats/merge.ts";
import { isOrgName, MAX_NAME_LENGTH } from "../keys.ts";
import type { Key } from "../store.ts";

export type Claims = Record<string, unknown> & { sub: string };

type ClaimValue = string | number | boolean;

/** Holds if the claim, or any item of it, fits the pattern. */
export interface ClaimRule {
  claim: string;
  pattern: string;
}

export interface EntryRules {
  /** A person must meet one of these. With none, nobody may enter. */
  allow: ClaimRule[];
  org: { name: string } | { claim: string } | undefined;
  /** A person who may enter is an admin if they also meet one of these. */
  admin: ClaimRule[];
  requireMfa: boolean;
}

export type Decision =
  | { kind: "admitted"; org: string; role: Key["role"] }
  | { kind: "refused"; reason: "not-allowed" | "no-second-factor" | "no-organisation"; message: string };

/** RFC 8176's methods, by kind of factor: what a person knows, has and is. */
const FACTORS = [
  ["pwd", "pin", "kba"],
  ["otp", "hwk", "swk", "sms", "tel", "sc"],
  ["fpt", "face", "iris", "retina", "vbm"],
];

export function decide(rules: EntryRules, claims: Claims): Decision {
  const name = nameOf(claims);
  if (!rules.allow.some((rule) => meets(claims, rule))) {
    const note = noteOnClaims(claims, rules.allow);
    const message = `${name} may not use this relay.${note} Its operator says who may, with --oidc-allow.`;
    return { kind: "refused", reason: "not-allowed", message };
  }
  if (rules.requireMfa && !hadSecondFactor(claims)) {
    // While the person has a session there, the identity server reports the same factors without asking again.
    const message =
      "This relay needs a second factor, and the identity server reported none. Sign out there, then sign in with one.";
    return { kind: "refused", reason: "no-second-factor", message };
  }
  const org = organisationOf(claims, rules.org);
  if (org === undefined) {
    const where = rules.org && "claim" in rules.org ? ` in the "${rules.org.claim}" claim` : "";
    const message = `The identity server does not name exactly one usable organisation for ${name}${where}. Tell the relay's operator.`;
    return { kind: "refused", reason: "no-organisation", message };
  }
  return { kind: "admitted", org, role: rules.admin.some((rule) => meets(claims, rule)) ? "admin" : "user" };
}

/** People choose their own display name, so one that could pass for an email is not used. */
export function nameOf(claims: Claims): string {
  const displayName = textsOf(claims, "name").find(
    (name) => name.trim() !== "" && !name.normalize("NFKC").includes("@"),
  );
  return printable(verifiedEmail(claims) ?? displayName ?? claims.sub)
    .slice(0, MAX_NAME_LENGTH)
    .replace(/\p{Cs}$/u, "");
}

/** A claim that is false says that the person lacks something, so it does not fit `*`. */
function meets(claims: Claims, { claim, pattern }: ClaimRule): boolean {
  const wanted = claim === "email" ? lowerAscii(pattern) : pattern;
  return valuesOf(claims, claim).some((value) =>
    value === false ? wanted === "false" : matchesPattern(wanted, String(value)),
  );
}

/** Says why a person met no rule, if it is because the rules had nothing to read. */
function noteOnClaims(claims: Claims, rules: ClaimRule[]): string {
  if (claims.email && !verifiedEmail(claims)) return " Their email is not verified, so it does not count.";
  const names = [...new Set(rules.map(({ claim }) => claim))];
  if (names.length === 0 || names.some((name) => valuesOf(claims, name).length > 0)) return "";
  return ` The identity server sent no "${names.join('" or "')}" claim for them, which may need --oidc-scope.`;
}

function organisationOf(claims: Claims, source: EntryRules["org"]): string | undefined {
  if (!source || "name" in source) return source?.name;
  const [org = "", ...others] = textsOf(claims, source.claim);
  return others.length === 0 && isOrgName(org) ? org : undefined;
}

function textsOf(claims: Claims, claim: string): string[] {
  return valuesOf(claims, claim).flatMap((value) => (typeof value === "boolean" ? [] : String(value)));
}

/** A claim's name may hold dots, as a URL does. If there is none of that name, the dots lead into objects. */
function valuesOf(claims: Claims, claim: string): ClaimValue[] {
  const nested = (): unknown =>
    claim.split(".").reduce<unknown>((at, part) => (isObject(at) ? at[part] : undefined), claims);
  const value = claim === "email" ? verifiedEmail(claims) : (claims[claim] ?? nested());
  return [value].flat().filter(isClaimValue);
}

/** Some servers send empty text for a claim that a person does not have. */
function isClaimValue(item: unknown): item is ClaimValue {
  return item !== "" && ["string", "number", "boolean"].includes(typeof item);
}

/** Some servers send the flag as text. */
function verifiedEmail({ email, email_verified: isVerified }: Claims): string | undefined {
  return email && typeof email === "string" && (isVerified === true || isVerified === "true")
    ? lowerAscii(email)
    : undefined;
}

/** `toLowerCase` alone would turn the Kelvin sign into a k, and so another domain into an allowed one. */
function lowerAscii(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function hadSecondFactor(claims: Claims): boolean {
  const methods = valuesOf(claims, "amr");
  return (
    methods.includes("mfa") || FACTORS.filter((kind) => kind.some((method) => methods.includes(method))).length > 1
  );
}
