// Turns what openid-client and jose throw into a refusal that says what went wrong, and who can put it right.

import { errors as jose } from "jose";
import * as oidc from "openid-client";
import { codeOf, messageOf } from "../../base/errors.ts";
import { isObject } from "../../formats/merge.ts";
import { Refusal, unavailable } from "../refusal.ts";

/** An error that the identity server reported, in the terms of RFC 6749. */
interface OAuthError {
  error?: string | undefined;
  error_description?: string | undefined;
}

const MAX_REASON_LENGTH = 200;
/** What the operator must check, for the errors that signing in again cannot mend. */
const SETTINGS_AT_FAULT = new Map([
  ["invalid_client", "--oidc-client-id and WHK_RELAY_OIDC_CLIENT_SECRET"],
  ["unauthorized_client", "which grants its client may use"],
  ["unsupported_grant_type", "which grants its client may use"],
  ["invalid_scope", "--oidc-scope"],
]);

export function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (isDown(error)) return unreachable(error);
  return new Refusal(403, "sign-in-failed", `The sign-in was refused (${reasonOf(error)}). ${adviceFor(error)}`);
}

export function unreachable(error: unknown): Refusal {
  const message = `The relay cannot use its identity server (${reasonOf(error)}). Existing keys still work.`;
  return unavailable("identity-server", message, 5);
}

function isDown(error: unknown): boolean {
  const { cause } = error as Error;
  const status = cause instanceof Response ? cause.status : error instanceof oidc.ResponseBodyError ? error.status : 0;
  const code = codeOf(error) ?? "";
  // jose throws its general error only when it cannot download the signing keys.
  const hasNoKeys = code === jose.JOSEError.code;
  return (
    messageOf(error) === "fetch failed" || code.endsWith("TIMEOUT") || hasNoKeys || status === 429 || status >= 500
  );
}

/** The libraries' own messages are general, and keep the detail in the cause. Other causes may hold tokens. */
function reasonOf(error: unknown): string {
  const reported = oauthErrorIn(error);
  if (reported?.error)
    return [reported.error, reported.error_description].filter(Boolean).join(": ").slice(0, MAX_REASON_LENGTH);
  const { cause } = error as Error;
  if (cause instanceof Response) return `${messageOf(error)}: ${cause.url} answered ${cause.status}`;
  if (cause instanceof Error) return cause.message || codeOf(cause) || messageOf(error);
  if (isObject(cause) && cause.attribute === "issuer" && isObject(cause.body))
    return `by its own metadata, --oidc-issuer must be ${cause.body.issuer}`;
  return messageOf(error);
}

function adviceFor(error: unknown): string {
  const toCheck = isAboutTime(error)
    ? "that its clock agrees with the identity server's"
    : SETTINGS_AT_FAULT.get(oauthErrorIn(error)?.error ?? "");
  return toCheck ? `Ask the relay's operator to check ${toCheck}.` : "Run whk login again.";
}

function oauthErrorIn(error: unknown): OAuthError | undefined {
  if (error instanceof oidc.ResponseBodyError || error instanceof oidc.AuthorizationResponseError) return error;
  if (!(error instanceof oidc.WWWAuthenticateChallengeError)) return undefined;
  const [challenge] = error.cause;
  // A Basic challenge refuses the client's own credentials, and need not name the error.
  return { ...(challenge?.scheme === "basic" && { error: "invalid_client" }), ...challenge?.parameters };
}

/** A token comes straight from the identity server, so it can seem old or early only by a wrong clock. */
function isAboutTime(error: unknown): boolean {
  return (
    codeOf(error) === "OAUTH_JWT_TIMESTAMP_CHECK_FAILED" ||
    error instanceof jose.JWTExpired ||
    (error instanceof jose.JWTClaimValidationFailed && error.claim === "iat")
  );
}
