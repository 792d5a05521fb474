import { Box, Transform } from "ink";
import type { ReactElement } from "react";
import { coloursFor, type Line, painterOf } from "../output/line.ts";
import { clip, fit } from "../output/wrap.ts";

export interface Area {
  width: number;
  height: number;
}

interface PaneProps extends Area {
  lines: Line[];
  /** The index of the line to show as selected. */
  selected?: number | undefined;
}

const colours = coloursFor("stdout", process.env);
const paint = painterOf(colours);

/**
 * A block of lines, clipped to its area. Ink keeps every string that it has ever measured, so it is given only a
 * placeholder to measure, and the real text goes in as it is drawn.
 */
export function Pane({ lines, width, height, selected }: PaneProps): ReactElement {
  function draw(_: string, index: number): string {
    const line = lines[index] ?? [];
    if (index !== selected) return paint(clip(line, width));
    return colours.inverse(
      fit(line, width)
        .map(({ text }) => text)
        .join(""),
    );
  }
  return (
    <Box width={width} height={height} flexShrink={0}>
      {height > 0 && <Transform transform={draw}>{Array(height).fill(".").join("\n")}</Transform>}
    </Box>
  );
}
