import { formatDuration } from "../base/time.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { countsAsSuccess, deadlineOf, successStatuses } from "../catalog/conduct.ts";
import { type Attempt, type Delivery, progressOf, summarise } from "../history/delivery.ts";
import { viewBody } from "./body.ts";
import { indent, type Line, span } from "./line.ts";
import { nameOf, outcomeMark } from "./marks.ts";

const MOST_ANSWER_LINES = 40;

/** Why the provider would not count the attempt a success, if it would not. */
export function whyNoSuccess(delivery: Delivery, attempt: Attempt, catalog: Catalog): string | undefined {
  const provider = catalog.find(delivery.provider);
  const sender = provider?.name ?? "A sender";
  const { status, reason } = progressOf(attempt);
  if (status === undefined || reason !== undefined) return reason;
  if (!countsAsSuccess(provider, status))
    return `${sender} counts only ${successStatuses(provider).join(" or ")} as success.`;
  const deadline = deadlineOf(provider, delivery.event) ?? Number.POSITIVE_INFINITY;
  return attempt.durationMs > deadline ? `${sender} waits only ${formatDuration(deadline)} for an answer.` : undefined;
}

/** What a trigger or a replay met at one target, with the app's answer. */
export function sentLines(delivery: Delivery, attempt: Attempt, catalog: Catalog): Line[] {
  const summary = summarise(delivery, progressOf(attempt));
  const heading = [
    outcomeMark(summary, catalog),
    span(`  ${delivery.provider ? `${delivery.provider}:` : ""}${nameOf(summary)}`, "strong"),
    span(` → ${attempt.target}`),
    span(`  ${formatDuration(attempt.durationMs)}  ${delivery.id}`, "dim"),
  ];
  const answer: Line[] = [];
  for (const line of attempt.result.kind === "answered" ? viewBody(attempt.result.response).lines() : []) {
    if (answer.length === MOST_ANSWER_LINES)
      return [heading, ...indent([...answer, [span(`… whk show ${delivery.id}`, "dim")]])];
    answer.push(line);
  }
  return [heading, ...indent(answer)];
}
