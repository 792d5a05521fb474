import pino from "pino";
import type { RelayEvent } from "./context.ts";

/** A relay whose log is not being read drops lines past this, rather than stall or swell. */
const MOST_BUFFERED_BYTES = 4 * 2 ** 20;
/** While storage is down, every request meets the same fault. */
const REPEAT_FAULT_MS = 10_000;

/** One JSON object per event, written in the background to a file descriptor. */
export function relayLog(fd: number): (event: RelayEvent) => void {
  const stream = pino.destination({
    dest: fd,
    sync: false,
    minLength: 16_000,
    maxLength: MOST_BUFFERED_BYTES,
    periodicFlush: 100,
  });
  // The log may be on the very disk whose failure the relay has to outlive.
  stream.on("error", () => {});
  const log = pino({ base: undefined, formatters: { level: (level) => ({ level }) } }, stream);
  let lastFault = { reason: "", at: 0 };
  return (event) => {
    if (event.type === "fault") {
      if (event.reason === lastFault.reason && Date.now() - lastFault.at < REPEAT_FAULT_MS) return;
      lastFault = { reason: event.reason, at: Date.now() };
    }
    log[levelOf(event)](event);
  };
}

function levelOf(event: RelayEvent): "info" | "warn" | "error" {
  if (event.type === "fault" || (event.type === "storage" && event.state === "failing")) return "error";
  return event.type === "refusal" || event.type === "expired" || event.type === "warning" ? "warn" : "info";
}
