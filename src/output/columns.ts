import stringWidth from "string-width";
import { type Line, type Span, span } from "./line.ts";
import { isNarrow } from "./narrow.ts";

/** How many terminal columns the text takes. */
export function widthOf(text: string): number {
  return isNarrow(text) ? text.length : stringWidth(text);
}

export function padEnd({ text, tone }: Span, width: number): Span {
  return span(text + " ".repeat(Math.max(width - widthOf(text), 0)), tone);
}

export function padStart({ text, tone }: Span, width: number): Span {
  return span(" ".repeat(Math.max(width - widthOf(text), 0)) + text, tone);
}

/** Rows with their cells lined up. */
export function table(rows: Span[][]): Line[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, { text }] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(text));
  }
  return rows.map((row) =>
    row.map((cell, column) => (column === row.length - 1 ? cell : padEnd(cell, (widths[column] ?? 0) + 2))),
  );
}
