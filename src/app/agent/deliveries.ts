// This project's deliveries as a coding agent gets them. Whatever a sender or an app may have written is under `untrusted`.

import { maskingProvider, maskQuery } from "../../catalog/credentials.ts";
import { decodeFormText } from "../../formats/form.ts";
import { unescapeUnits } from "../../formats/json-layout.ts";
import type { Attempt } from "../../history/delivery.ts";
import type { DeliveryRow } from "../../history/delivery-row.ts";
import { toRow } from "../../history/delivery-row.ts";
import { listedById } from "../../history/query.ts";
import { listCandidates } from "../../history/search-blocks.ts";
import { type Headers, NO_BYTES, type Response } from "../../http/message.ts";
import type { OpenWorkspace } from "../inspect/session.ts";
import { inSlices } from "../inspect/slices.ts";
import { type DeliveryFilter, matcherFor } from "../list.ts";
import { detailsOf, shownAttempts } from "../show.ts";
import { type BodyPage, type PageOptions, pageOf } from "./body-page.ts";
import { isMaskable, ownDelivery, ownId } from "./limits.ts";
import { type Clean, cleanerFor, maskedRequest, quoted } from "./masking.ts";

export interface Brief
  extends Pick<DeliveryRow, "id" | "provider" | "origin" | "verdict" | "outcome" | "failed" | "status" | "durationMs"> {
  receivedAt: string;
  cause: string | undefined;
  untrusted: Partial<Record<"event" | "eventId" | "path" | "target" | "reason" | "signature", string | undefined>>;
}

export interface Shown extends Brief {
  scheme?: string | undefined;
  attempts: number;
  untrusted: Brief["untrusted"] & {
    replayOf?: string | undefined;
    request?: { method?: string; url?: string | undefined; headers?: string[]; body: BodyPage };
    answer?: { headers?: string[]; body: BodyPage } | undefined;
  };
}

const MOST_HEADERS = 40;
const MOST_NAME_LENGTH = 200;
/** A row needs only its credentials from a body, and those come early in it. */
const MOST_READ_BYTES = 1024 * 1024;

export function briefOf(
  workspace: OpenWorkspace,
  row: DeliveryRow,
  clean: Clean = cleanerFor(workspace, workspace.history.preview(row.id, MOST_READ_BYTES)),
): Brief {
  const { id, origin, verdict, outcome, failed, status, durationMs, signature } = row;
  const provider = workspace.catalog.find(row.provider);
  const name = (text: string | undefined): string | undefined =>
    text ? quoted(text, clean, MOST_NAME_LENGTH) : undefined;
  const untrusted = {
    event: name(row.event),
    eventId: name(row.eventId),
    path: name(row.path),
    target: name(row.target && maskQuery(provider, row.target)),
    reason: row.reason && quoted(row.reason, clean),
    signature: verdict === "valid" ? undefined : quoted(signature.message, clean),
  };
  return {
    id,
    provider: provider?.id,
    origin,
    receivedAt: new Date(row.receivedAt).toISOString(),
    verdict,
    cause: signature.cause,
    outcome,
    failed,
    status,
    durationMs,
    untrusted: isMaskable(workspace, row) ? untrusted : {},
  };
}

/** Newest first. `before` is the id of the last one of the page before. */
export async function listOwn(
  workspace: OpenWorkspace,
  { limit, before, ...filter }: DeliveryFilter & { limit: number; before?: string | undefined },
  signal: AbortSignal,
): Promise<{ deliveries: Brief[]; hasMore: boolean }> {
  const { history, catalog, project, named } = workspace;
  const fits = matcherFor(workspace, history, filter);
  const last = before === undefined ? undefined : listedById(history, ownId(workspace, before));
  const scope = { project: project.root, provider: named, since: filter.since, upTo: last && last.seq - 1 };
  const rows = listCandidates(history, scope, filter.search);
  const found: DeliveryRow[] = [];
  function* untilFull(): typeof rows {
    for (const row of rows) {
      if (found.length > limit) return;
      yield row;
    }
  }
  await inSlices(
    untilFull(),
    (row) => {
      if (row && fits(row) && showsWords(workspace, row.id, filter.search ?? "")) found.push(toRow(row, catalog));
    },
    signal,
  );
  return { deliveries: found.slice(0, limit).map((row) => briefOf(workspace, row)), hasMore: found.length > limit };
}

/** With a part, a path or an offset, it gives only that page of one body. */
export function showOwn(
  workspace: OpenWorkspace,
  { id, part, ...page }: PageOptions & { id: string; part?: "request" | "answer" | undefined },
): Shown {
  const stored = ownDelivery(workspace, id);
  const clean = cleanerFor(workspace, stored);
  const details = detailsOf(workspace, workspace.history, stored.id, false);
  const request = maskedRequest(maskingProvider(workspace.catalog, stored), stored.request);
  const response = responseOf(details.deciding);
  const brief = { ...briefOf(workspace, details, clean), attempts: details.attempts.length };
  if (part === "answer") {
    const body = pageOf(response ?? { headers: [], body: NO_BYTES }, clean, page);
    return { ...brief, untrusted: { answer: response && { body } } };
  }
  const body = pageOf(request, clean, page);
  if (part || page.path !== undefined || page.offset) return { ...brief, untrusted: { request: { body } } };

  const linesOf = (headers: Headers): string[] =>
    headerLines(headers.slice(0, MOST_HEADERS)).map((line) => quoted(line, clean, MOST_NAME_LENGTH));
  const untrusted = {
    ...brief.untrusted,
    replayOf: stored.replayOf && quoted(stored.replayOf, clean, MOST_NAME_LENGTH),
    request: {
      method: quoted(request.method, clean, MOST_NAME_LENGTH),
      url: details.url && quoted(details.url, clean),
      headers: linesOf(details.request.headers),
      body,
    },
    answer: response && { headers: linesOf(response.headers), body: pageOf(response, clean, page) },
  };
  return { ...brief, scheme: details.scheme?.description, untrusted };
}

export function responseOf(attempt: Attempt | undefined): Response | undefined {
  return attempt?.result.kind === "answered" ? attempt.result.response : undefined;
}

/** History searches the stored bytes. A match in a credential must not count, or it could be spelt out letter by letter. */
function showsWords(workspace: OpenWorkspace, id: string, search: string): boolean {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return true;
  const { history, catalog } = workspace;
  const stored = history.delivery(id);
  if (!isMaskable(workspace, stored)) return false;
  const clean = cleanerFor(workspace, stored);
  const request = maskedRequest(maskingProvider(catalog, stored), stored.request);
  const responses = shownAttempts(history, stored, false).attempts.flatMap((attempt) => responseOf(attempt) ?? []);
  const { provider, event, verdict, outcome, status } = stored;
  const text = [
    clean([id, `${provider}:${event}`, verdict, outcome, status, request.method, request.path].join(" ")),
    ...[request, ...responses].flatMap((message) => [
      clean(headerLines(message.headers).join("\n")),
      pageOf(message, clean, { length: Number.POSITIVE_INFINITY }).text,
    ]),
  ].join("\n");
  const readings = [text, clean(unescapeUnits(text)), clean(decodeFormText(text))].map((one) => one.toLowerCase());
  return words.every((word) => readings.some((reading) => reading.includes(word)));
}

/** A header's characters are its bytes, which are nearly always UTF-8. */
function headerLines(headers: Headers): string[] {
  return headers.map(([name, value]) => `${name}: ${Buffer.from(value, "latin1").toString()}`);
}
