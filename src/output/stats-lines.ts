import { formatDuration } from "../base/time.ts";
import { count, deliveries } from "../base/words.ts";
import type { ProviderStats } from "../history/stats.ts";
import { table } from "./columns.ts";
import { indent, type Line, span } from "./line.ts";

const BAR_WIDTH = 24;
const MOST_EVENTS = 20;

export function statsLines(stats: ProviderStats): Line[] {
  const { provider, successRate, latencyMs, retries, repeats, events } = stats;
  // Rounded down, so that 100% means no failure at all.
  const rate = successRate === null ? [] : [`${Math.floor(successRate * 1000) / 10}% succeeded`];
  const latency = Object.entries(latencyMs ?? {}).map(([name, ms]) => `${name} ${formatDuration(ms)}`);
  const facts = [
    deliveries(stats.deliveries),
    ...rate,
    ...latency,
    count(retries, "retry", "retries"),
    count(repeats, "repeat"),
  ];

  const most = events[0]?.deliveries ?? 1;
  const rows = events
    .slice(0, MOST_EVENTS)
    .map(({ event, deliveries: amount, failed }) => [
      span(event ?? "(no name)"),
      span("█".repeat(Math.ceil((amount / most) * BAR_WIDTH)), "accent"),
      span(String(amount)),
      span(failed > 0 ? `${failed} failed` : "", "bad"),
    ]);
  const more = events.length > MOST_EVENTS ? [[span(`… and ${events.length - MOST_EVENTS} more`, "dim")]] : [];
  return [
    [span(provider ?? "(unknown)", "strong"), span(`  ${facts.join(" · ")}`)],
    ...indent([...table(rows), ...more]),
    [],
  ];
}
