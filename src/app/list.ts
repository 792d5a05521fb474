import { matchesEvent } from "../config/routes.ts";
import { isFailure } from "../history/delivery.ts";
import { type DeliveryRow, toRow } from "../history/delivery-row.ts";
import type { History } from "../history/history.ts";
import type { Listed } from "../history/query.ts";
import { searchFor } from "../history/search.ts";
import { listCandidates } from "../history/search-blocks.ts";
import type { Context } from "./context.ts";
import { yieldWithHistory } from "./history.ts";
import { type CatalogOptions, openWorkspace, type Workspace } from "./workspace.ts";

export interface DeliveryFilter {
  provider?: string | undefined;
  /** Patterns, such as `call_*`. */
  event?: string[] | undefined;
  failed?: boolean | undefined;
  verdict?: string | undefined;
  outcome?: string | undefined;
  /** Unix milliseconds. */
  since?: number | undefined;
  /** Words that must all be in its headers, body or answer. */
  search?: string | undefined;
}

/** The stored deliveries of every project that fit, newest first. They are read only as far as they are asked for. */
export async function* list(context: Context, options: DeliveryFilter & CatalogOptions): AsyncGenerator<DeliveryRow> {
  const workspace = await openWorkspace(context, options, "status");
  yield* yieldWithHistory(workspace, function* (history) {
    for (const listed of matching(workspace, history, options)) yield toRow(listed, workspace.catalog);
  });
}

export function* matching(workspace: Workspace, history: History, filter: DeliveryFilter): Generator<Listed> {
  const fits = matcherFor(workspace, history, filter);
  for (const listed of listCandidates(history, { provider: filter.provider, since: filter.since }, filter.search))
    if (listed && fits(listed)) yield listed;
}

/** The part of a filter that history cannot answer with SQL. */
export function matcherFor(
  { catalog }: Workspace,
  history: History,
  { event, failed, verdict, outcome, search = "" }: DeliveryFilter,
): (listed: Listed) => boolean {
  const hasWords = searchFor(history, search);
  return (listed) =>
    (verdict ?? listed.verdict) === listed.verdict &&
    (outcome ?? listed.outcome) === listed.outcome &&
    matchesEvent(event, listed) &&
    (!failed || isFailure(listed, catalog)) &&
    hasWords(listed);
}
