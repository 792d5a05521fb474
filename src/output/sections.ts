// The parts of a delivery's details, for `whk show` and the inspector alike.

import { isUtf8 } from "node:buffer";
import { formatDuration } from "../base/time.ts";
import type { Provider } from "../catalog/schema.ts";
import type { Attempt, Delivery } from "../history/delivery.ts";
import { CREDENTIALS, type Headers } from "../http/message.ts";
import type { Scheme } from "../signing/scheme.ts";
import { type Message, viewBody } from "./body.ts";
import { type Line, span } from "./line.ts";
import { clock, verdictMark } from "./marks.ts";

export function headerLines(headers: Headers, reveal: boolean): Line[] {
  return headers.map(([name, value]) => {
    const bytes = Buffer.from(value, "latin1");
    const shown =
      CREDENTIALS.test(name) && !reveal
        ? span("•••••••• (masked)", "dim")
        : span(isUtf8(bytes) ? bytes.toString() : value);
    return [span(name, "key"), span(": ", "dim"), shown];
  });
}

export function* bodyLines(message: Message, width?: number): Generator<Line> {
  const view = viewBody(message);
  yield [span(view.caption, "dim")];
  yield* view.lines(width);
}

export function describeScheme({ algorithm, signed = "{body}", header }: Scheme): string {
  return `${algorithm} of ${signed}, in ${header}`;
}

export function signatureLines({ verdict, signature, receivedAt }: Delivery, provider: Provider | undefined): Line[] {
  const { message, secretSource, signedAt } = signature;
  const scheme = provider?.signature;
  const window = scheme?.timestamp?.toleranceSeconds;
  const age = signedAt === undefined ? undefined : receivedAt - signedAt;
  const facts: [string, string | undefined][] = [
    ["Cause", signature.cause],
    ["Scheme", scheme && describeScheme(scheme)],
    ["Secret", secretSource],
    ["Age", age === undefined ? undefined : `${formatDuration(Math.abs(age))} ${age < 0 ? "ahead" : "old"} on arrival`],
    ["Window", scheme && (window === undefined ? "none" : formatDuration(window * 1000))],
  ];
  return [
    [verdictMark(verdict), span(`  ${message}`)],
    ...facts.flatMap(([label, text]) => (text ? [[span(label.padEnd(8), "dim"), span(text)]] : [])),
  ];
}

export function* answerLines(attempt: Attempt | undefined, reveal: boolean, width?: number): Generator<Line> {
  if (attempt?.result.kind !== "answered") {
    yield [span(attempt ? (attempt.result as { message: string }).message : "It has not been sent to an app.", "dim")];
    return;
  }
  const { response } = attempt.result;
  yield [
    span(String(response.status), "strong"),
    span(` from ${attempt.target} in ${formatDuration(attempt.durationMs)}`, "dim"),
  ];
  yield* headerLines(response.headers, reveal);
  yield [];
  yield* bodyLines(response, width);
}

export function attemptLines(attempts: Attempt[], now: number): Line[] {
  return attempts.map(({ startedAt, target, durationMs, late, resigned, result }, index) => [
    span(`${index + 1}. ${clock(startedAt, now)}  `, "dim"),
    span(`${target}  `),
    result.kind === "answered" ? span(String(result.response.status), "strong") : span(result.kind, "bad"),
    span(`  ${formatDuration(durationMs)}`, "dim"),
    span(`${late ? "  late" : ""}${resigned ? "  re-signed" : ""}`, "accent"),
    span(result.kind === "answered" ? "" : `  ${result.message}`),
  ]);
}
