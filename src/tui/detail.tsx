import type { ReactElement } from "react";
import { type Line, span } from "../output/line.ts";
import { markers, nameOf, outcomeMark, verdictMark } from "../output/marks.ts";
import { wrap } from "../output/wrap.ts";
import { SECTIONS } from "./details.ts";
import type { Model } from "./model.ts";
import { type Area, Pane } from "./pane.tsx";

const MOST_TROUBLE_LINES = 4;

export function Detail({ model, width, height }: { model: Model } & Area): ReactElement {
  const { catalog, details, rows } = model;
  const row = rows.selected();
  if (!row) return <Pane lines={[]} width={width} height={height} />;

  const troubles = [row.verdict !== "valid" && details.section !== "Signature" && row.signature.message, row.reason];
  const heading: Line[] = [
    [
      span(`${row.provider ? `${row.provider}:` : ""}${nameOf(row)}`, "strong"),
      span("  "),
      verdictMark(row.verdict),
      span("  "),
      outcomeMark(row, catalog),
    ],
    [
      span(row.id, "dim"),
      span(`  ${markers(row, catalog).join(" ")}`, "accent"),
      span(row.replayOf ? ` of ${row.replayOf}` : "", "dim"),
    ],
    ...[
      ...wrap(
        troubles.flatMap((text) => (text ? [[span(text, "warn")]] : [])),
        width,
      ),
    ].slice(0, MOST_TROUBLE_LINES),
  ];
  const { lines, position } = details.open(row, width).window(Math.max(height - heading.length - 2, 1));
  const tabs = SECTIONS.map((name) =>
    name === details.section ? span(`[${name}]`, "accent") : span(` ${name} `, "dim"),
  );
  return (
    <Pane lines={[...heading, [], [...tabs, span(`  ${position}`, "dim")], ...lines]} width={width} height={height} />
  );
}
