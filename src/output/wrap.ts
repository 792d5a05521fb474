import { widthOf } from "./columns.ts";
import { type Line, type Span, span } from "./line.ts";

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

/** Breaks long lines, after a space where one is near. Each row costs the same however long its line is. */
export function* wrap(lines: Iterable<Line>, width: number): Generator<Line> {
  for (const line of lines) {
    let rest = line;
    do {
      const [row, more] = split(rest, Math.max(width, 2), true);
      yield row;
      rest = more;
    } while (rest.length > 0);
  }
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
    const afterSpace = atWord && fitting > 0 ? text.slice(0, fitting).lastIndexOf(" ") + 1 : 0;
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
  if (/^[ -~]*$/.test(text.slice(0, width + 1))) return Math.max(Math.min(text.length, width), 0);
  graphemes ??= new Intl.Segmenter();
  // No real text has more units to a column than this, and a heap of marks must not make a row endless.
  const start = text.slice(0, width * 16);
  let used = 0;
  for (const { segment, index } of graphemes.segment(start)) {
    used += widthOf(segment);
    if (used > width) return index;
  }
  return start.length;
}
