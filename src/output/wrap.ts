import { widthOf } from "./columns.ts";
import { type Line, type Span, span } from "./line.ts";
import { isNarrow } from "./narrow.ts";

let graphemes: Intl.Segmenter | undefined;

export function lineWidth(line: Line): number {
  return line.reduce((sum, { text }) => sum + widthOf(text), 0);
}

/** The line cut to the width, with an ellipsis if anything is lost. */
export function clip(line: Line, width: number): Line {
  const [head, rest] = split(line, width);
  return rest.length === 0 ? head : [...split(head, width - 1)[0], span("…", "dim")];
}

/** Exactly that wide. */
export function fit(line: Line, width: number): Line {
  const clipped = clip(line, width);
  return [...clipped, span(" ".repeat(Math.max(width - lineWidth(clipped), 0)))];
}

/**
 * Breaks long lines, after a space where one is near. Each row costs the same however long its line is.
 * With `hang`, a line's further rows are set in from its first.
 */
export function* wrap(lines: Iterable<Line>, width: number, { hang = false } = {}): Generator<Line> {
  for (const line of lines) {
    let [row, rest] = nextRow(line, width);
    yield row;
    if (rest.length === 0) continue;
    const depth = (line[0] as Span).text.slice(0, width).search(/[^ ]|$/);
    const margin = span(" ".repeat(hang ? Math.min(depth + 2, width >> 1) : 0));
    while (rest.length > 0) {
      [row, rest] = nextRow(rest, width - margin.text.length);
      yield [margin, ...row];
    }
  }
}

/** It always takes at least one code point, even if combining marks make a character wider than the row. */
function nextRow(line: Line, width: number): [row: Line, rest: Line] {
  const [row, rest] = split(line, width, true);
  const [next, ...others] = rest;
  if (!next || row.some(({ text }) => text !== "")) return [row, rest];
  const [first = ""] = next.text;
  return [[span(first, next.tone)], [{ ...next, text: next.text.slice(first.length) } as Span, ...others]];
}

const WORD_LENGTH = 24;

function split(line: Line, width: number, atWord = false): [head: Line, rest: Line] {
  let room = width;
  for (const [index, { text, tone }] of line.entries()) {
    const fitting = lengthThatFits(text, room);
    if (fitting === text.length) {
      room -= widthOf(text);
      continue;
    }
    const afterSpace = atWord ? text.slice(0, fitting).lastIndexOf(" ") + 1 : 0;
    const end = afterSpace > 0 && fitting - afterSpace < WORD_LENGTH ? afterSpace : fitting;
    const [before, after] = [text.slice(0, end), text.slice(end)].map((piece) => ({ text: piece, tone }) as Span) as [
      Span,
      Span,
    ];
    return [
      [...line.slice(0, index), before],
      [after, ...line.slice(index + 1)],
    ];
  }
  return [line, []];
}

/** How many UTF-16 units from the start fit, without parting a character from its marks. */
function lengthThatFits(text: string, width: number): number {
  if (isNarrow(text.slice(0, width + 1))) return Math.max(Math.min(text.length, width), 0);
  graphemes ??= new Intl.Segmenter();
  // Real text has under 16 UTF-16 units to a column. The cap keeps a long run of combining marks from filling one row.
  const start = text.slice(0, Math.max(width, 1) * 16).replace(/[\ud800-\udbff]$/, "");
  let used = 0;
  for (const { segment, index } of graphemes.segment(start)) {
    used += widthOf(segment);
    if (used > width) return index;
  }
  return start.length;
}
