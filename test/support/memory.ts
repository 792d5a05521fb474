import { existsSync, readFileSync } from "node:fs";

export const canReadMemory = existsSync("/proc/self/status");

/** A process's resident memory in MB: `VmRSS` for now, or `VmHWM` for its peak. Linux only. */
export function residentMb(pid, field = "VmRSS") {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1000;
}

/** A process that needs a larger heap than this dies. */
export const heapCap = (mb) => ({ NODE_OPTIONS: `--max-old-space-size=${mb}` });
