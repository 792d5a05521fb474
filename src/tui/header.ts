import { type Line, type Span, span } from "../output/line.ts";
import { lineWidth, wrap } from "../output/wrap.ts";
import type { Status } from "./status.ts";

export interface HeaderState {
  status: Status;
  held: number;
}

/** The URL is never shortened: it wraps if it must. */
export function headerLines({ status, held }: HeaderState, width: number): Line[] {
  const address = [span("whk ", "strong"), status.url ? span(status.url, "accent") : span("connecting…", "dim")];
  const counts = [
    span(`${status.delivered} delivered`, status.delivered > 0 ? "good" : "dim"),
    span(`  ${status.failed} failed`, status.failed > 0 ? "bad" : "dim"),
    span(`  ${held} held`, held > 0 ? "warn" : "dim"),
  ];
  const paused = status.isPaused ? [span("PAUSED  ", "warn")] : [];
  const relayProblem = status.relay.state === "reconnecting" ? [[span(status.relay.reason, "warn")]] : [];
  const tunnelProblem = status.tunnel?.state === "down" ? [[span(status.tunnel.reason, "warn")]] : [];
  return [
    ...wrap([lineWidth(address) > width ? address.slice(1) : address], width),
    ...flow([tunnelState(status) ?? relayState(status), ...targetStates(status, width)], width),
    ...wrap([...relayProblem, ...tunnelProblem], width),
    rule([...paused, ...counts], width),
  ];
}

/** A line across the screen, with a label near its right end. */
export function rule(label: Line, width: number): Line {
  return [span(`${"─".repeat(Math.max(width - lineWidth(label) - 4, 0))} `, "dim"), ...label, span(" ──", "dim")];
}

/** It takes the place of the embedded relay's state, which is of interest only if that has failed. */
function tunnelState({ tunnel, relay }: Status): Line | undefined {
  if (!tunnel || relay.state === "reconnecting") return undefined;
  const marks = { starting: span("… starting", "warn"), up: span("✓ up", "good"), down: span("✗ down", "bad") };
  return [span("tunnel ", "dim"), marks[tunnel.state]];
}

function relayState({ relay }: Status): Line {
  return [
    span("relay ", "dim"),
    relay.state === "connected" ? span("✓ connected", "good") : span(`… ${relay.state}`, "warn"),
  ];
}

/** One group for each host, however many routes lead to it. */
function targetStates({ targets }: Status, width: number): Line[] {
  if (targets.size === 0) return [[span("no target: capturing", "dim")]];
  const hosts = new Map<string, string[]>();
  for (const target of targets.keys()) {
    const { origin } = new URL(target);
    hosts.set(origin, [...(hosts.get(origin) ?? []), target]);
  }
  return [...hosts].map(([origin, routes]) => {
    const state = healthMark(routes.map((target) => targets.get(target)));
    if (routes.length === 1) return [span(`${withoutHttp(routes[0] as string)} `), state];
    const paths = routes.map((target) => new URL(target)).map(({ pathname, search }) => pathname + search);
    const group = (text: string): Line => [span(withoutHttp(origin)), span(` ${text} `, "dim"), state];
    const listed = group(paths.join(" "));
    return lineWidth(listed) <= width ? listed : group(`${routes.length} routes`);
  });
}

function healthMark(areUp: (boolean | undefined)[]): Span {
  if (areUp.includes(false)) return span("✗ down", "bad");
  return areUp.includes(true) ? span("✓ up", "good") : span("…", "dim");
}

function withoutHttp(url: string): string {
  return url.replace(/^http:\/\//, "");
}

/** Sets groups side by side, and starts a new line where one does not fit. */
export function flow(groups: Line[], width: number, gap = "   "): Line[] {
  const lines: Line[] = [];
  for (const group of groups) {
    const last = lines.at(-1);
    if (last && lineWidth(last) + gap.length + lineWidth(group) <= width) last.push(span(gap), ...group);
    else lines.push([...group]);
  }
  return lines;
}
