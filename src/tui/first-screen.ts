import { coloursFor, painterOf } from "../output/line.ts";
import { clip } from "../output/wrap.ts";
import { type HeaderState, headerLines } from "./header.ts";
import { Screen } from "./screen.ts";

export interface FirstScreen {
  /** For the inspector to go on drawing on. */
  screen: Screen;
  /** Gives the terminal back, if the inspector has not. */
  close(): void;
}

/** Draws the header alone. It needs no Ink, which takes longer to load than a listener takes to connect. */
export function showFirstScreen(state: HeaderState): FirstScreen {
  const screen = new Screen(process.stdout);
  const paint = painterOf(coloursFor("stdout", process.env));
  // Keys that are typed meanwhile wait for the inspector, and are not echoed.
  process.stdin.setRawMode(true);
  screen.enter();
  const lines = headerLines(state, screen.columns).map((line) => paint(clip(line, screen.columns)));
  screen.write(lines.join("\n"));
  return {
    screen,
    close() {
      screen.leave();
      process.stdin.setRawMode(false);
    },
  };
}
