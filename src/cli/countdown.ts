import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "../base/printable.ts";
import { formatDuration } from "../base/time.ts";

const TICK_MS = 200;

/** Waits, and on a terminal counts down on one line that is gone afterwards. */
export async function countDown(ms: number, what: string): Promise<void> {
  const isShown = process.stderr.isTTY && process.env.TERM !== "dumb" && ms >= 1000;
  const end = performance.now() + ms;
  for (let left = ms; left > 0; left = end - performance.now()) {
    if (isShown)
      process.stderr.write(
        `\r\x1b[K${printable(what)} in ${left < 120_000 ? `${Math.ceil(left / 1000)}s` : formatDuration(left)}`,
      );
    await sleep(Math.min(left, TICK_MS));
  }
  if (isShown) process.stderr.write("\r\x1b[K");
}
