import pino from "pino";
import { waitAtMost } from "../base/time.ts";
import type { RelayEvent } from "../relay/context.ts";

/** If the log is not being read, lines past this are dropped, so that the relay neither blocks nor grows. */
const MAX_BUFFERED_BYTES = 4 * 2 ** 20;
/** While storage is down every request fails alike, so a repeated fault is logged only this often. */
const REPEAT_FAULT_MS = 10_000;

const WRITE_AT = { lines: 64, everyMs: 100 };
const FLUSH_WAIT_MS = 1000;

export interface RelayLog {
  write(event: RelayEvent): void;
  /** False if the last lines could not be written, in which case the attempt keeps the process alive. */
  flush(): Promise<boolean>;
}

/** One JSON object per event, written in the background to a file descriptor. */
export function relayLog(fd: number): RelayLog {
  const stream = pino.destination({ dest: fd, sync: false, maxLength: MAX_BUFFERED_BYTES });
  // The relay must keep running when the disk that holds its log fails.
  stream.on("error", () => {});
  // At exit, pino would retry a failing write for ever.
  stream.flushSync = () => {};
  // The stream could gather lines itself, but it copies all that it has gathered for each new one.
  let lines: string[] = [];
  function writeLines(): void {
    if (lines.length > 0) stream.write(lines.join(""));
    lines = [];
  }
  const timer = setInterval(writeLines, WRITE_AT.everyMs).unref();
  function gather(line: string): void {
    if (lines.push(line) === WRITE_AT.lines) writeLines();
  }
  const log = pino({ base: undefined, formatters: { level: (level) => ({ level }) } }, { write: gather });
  let lastFault = { reason: "", at: 0 };
  function write(event: RelayEvent): void {
    if (event.type === "fault") {
      if (event.reason === lastFault.reason && Date.now() - lastFault.at < REPEAT_FAULT_MS) return;
      lastFault = { reason: event.reason, at: Date.now() };
    }
    log[levelOf(event)](event);
  }
  async function flush(): Promise<boolean> {
    clearInterval(timer);
    writeLines();
    const closed = new Promise((resolve) => stream.once("close", () => resolve(true)).end());
    return (await waitAtMost(FLUSH_WAIT_MS, closed)) === true;
  }
  return { write, flush };
}

function levelOf(event: RelayEvent): "info" | "warn" | "error" {
  if (event.type === "fault" || (event.type === "storage" && event.state === "failing")) return "error";
  return event.type === "refusal" || event.type === "expired" || event.type === "warning" ? "warn" : "info";
}
