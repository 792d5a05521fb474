import type { Catalog } from "../catalog/catalog.ts";
import type { Summary } from "../history/delivery.ts";
import { padEnd, padStart } from "./columns.ts";
import { type Line, span } from "./line.ts";
import { clock, durationMark, markers, nameOf, outcomeMark, verdictMark } from "./marks.ts";

/** One delivery on one line, in columns of fixed width so that a stream of them lines up. */
export function deliveryLine(summary: Summary, catalog: Catalog, time: string = clock(summary.receivedAt)): Line {
  const marks = markers(summary, catalog).join(" ");
  return [
    span(`${time}  `, "dim"),
    padEnd(span(`${summary.provider ?? "-"} `), 14),
    padEnd(span(`${nameOf(summary)} `, "strong"), 27),
    padEnd(verdictMark(summary.verdict), 12),
    padEnd(outcomeMark(summary, catalog), 10),
    padStart(durationMark(summary), 6),
    span(`  ${summary.id}`, "dim"),
    span(marks && `  ${marks}`, "accent"),
  ];
}
