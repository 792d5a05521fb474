import { codeOf, messageOf } from "../base/errors.ts";
import type { Response } from "./message.ts";

/** What came of sending one request. Only after `unreachable` is it certain that the app does not have it. */
export type Result = { kind: "answered"; response: Response } | Failure;

export interface Failure {
  kind: "unreachable" | "dropped" | "timeout" | "too-large" | "unsendable";
  /** What happened and what to do, in a sentence or two. */
  message: string;
}

export function connectionFailure(error: unknown, origin: string, peer: "app" | "relay" | "proxy" = "app"): Failure {
  return { kind: "unreachable", message: whyUnreachable(error, new URL(origin), peer) };
}

export function isCertificateError(error: unknown): boolean {
  return /CERT|UNABLE_TO_VERIFY|INVALID_CA/.test(codeOf(error) ?? "");
}

function whyUnreachable(error: unknown, { host, hostname }: URL, peer: string): string {
  const causes = error instanceof AggregateError ? error.errors : [error];
  const codes = causes.map(codeOf);
  if (codes.includes("ECONNREFUSED")) return `Nothing is listening on ${host}. Start the ${peer}, or check the port.`;
  if (codes.includes("ENOTFOUND") || codes.includes("EAI_AGAIN")) return `Cannot find ${hostname}. Check the name.`;
  if (codes.includes("ERR_TLS_CERT_ALTNAME_INVALID")) {
    return `The certificate of ${host} is for another name (${messageOf(error)}). Use that name, or skip the check with --insecure.`;
  }
  if (codes.includes("CERT_HAS_EXPIRED") || codes.includes("CERT_NOT_YET_VALID")) {
    return `The certificate of ${host} is out of date (${messageOf(error)}). Renew it, or skip the check with --insecure.`;
  }
  if (isCertificateError(error)) {
    return `The certificate of ${host} is not trusted (${messageOf(error)}). Name its CA with --ca FILE, or skip the check with --insecure.`;
  }
  if (/^ERR_SSL|EPROTO/.test(codes[0] ?? "")) return `${host} does not speak https. Try http:// instead.`;
  return `Cannot connect to ${host} (${codes[0] ?? messageOf(error)}). Check that the ${peer} is running.`;
}
