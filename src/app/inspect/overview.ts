import { deadlineOf } from "../../catalog/provider-policy.ts";
import { isFailure } from "../../history/delivery.ts";
import { listCandidates } from "../../history/search-blocks.ts";
import { type ProviderStats, StatsCounter } from "../../history/stats.ts";
import { type DeliveryFilter, matcherFor } from "../list.ts";
import type { OpenWorkspace } from "./session.ts";
import { inSlices } from "./slices.ts";

export interface Overview {
  providers: (ProviderStats & { deadlineMs: number | undefined })[];
  /** Equal periods, from the first delivery to the last. */
  periods: { start: number; deliveries: number; failed: number }[];
  periodMs: number;
}

const MOST_PERIODS = 60;
const PERIOD_SECONDS = [1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 86_400, 7 * 86_400];

/** The figures of `whk stats` for this project's deliveries that fit a filter, and their volume over time. */
export async function overviewOf(
  workspace: OpenWorkspace,
  filter: DeliveryFilter,
  signal: AbortSignal,
): Promise<Overview> {
  const { history, catalog, project } = workspace;
  const fits = matcherFor(workspace, history, filter);
  const counter = new StatsCounter(history, catalog);
  const arrivals: { at: number; failed: boolean }[] = [];
  const scope = { project: project.root, provider: filter.provider, since: filter.since };
  await inSlices(
    listCandidates(history, scope, filter.search),
    (row) => {
      if (!row || !fits(row)) return;
      counter.add(row);
      arrivals.push({ at: row.receivedAt, failed: isFailure(row, catalog) });
    },
    signal,
  );
  const providers = counter
    .result()
    .map((stats) => ({ ...stats, deadlineMs: deadlineOf(catalog.find(stats.provider ?? undefined), undefined) }));
  return { providers, ...periodsOf(arrivals) };
}

function periodsOf(arrivals: { at: number; failed: boolean }[]): Omit<Overview, "providers"> {
  if (arrivals.length === 0) return { periods: [], periodMs: 1000 };
  const first = arrivals.reduce((least, { at }) => Math.min(least, at), Number.POSITIVE_INFINITY);
  const last = arrivals.reduce((most, { at }) => Math.max(most, at), first);
  const needed = (last - first) / 1000 / (MOST_PERIODS - 1);
  const periodMs = (PERIOD_SECONDS.find((seconds) => seconds >= needed) ?? Math.ceil(needed)) * 1000;
  const indexOf = (at: number): number => Math.floor(at / periodMs) - Math.floor(first / periodMs);
  const periods = Array.from({ length: indexOf(last) + 1 }, (_, index) => ({
    start: (Math.floor(first / periodMs) + index) * periodMs,
    deliveries: 0,
    failed: 0,
  }));
  for (const { at, failed } of arrivals) {
    const period = periods[indexOf(at)] as Overview["periods"][number];
    period.deliveries++;
    if (failed) period.failed++;
  }
  return { periods, periodMs };
}
