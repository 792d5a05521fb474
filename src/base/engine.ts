// V8 flags whose defaults suit a web page rather than a command line. An unknown flag would print an error, so each is set
// only on versions that have it.

import { setFlagsFromString } from "node:v8";

const V8_MAJOR = Number.parseInt(process.versions.v8, 10);
/** How far the heap may grow between full collections. V8 would allow up to 300, which is 60 MB more while a backlog drains. */
const HEAP_GROWTH_PERCENT = { usual: 50, withLargeBodies: 500 };
const LARGE_BODIES_FOR_MS = 1000;

let backToUsual: NodeJS.Timeout | undefined;

/**
 * undici parses responses in WebAssembly. Optimising that code takes 100 ms and tens of megabytes, and a short command
 * waits for it before exiting. Small responses are parsed no faster for it.
 */
export function leaveWasmUnoptimised(): void {
  if (V8_MAJOR <= 13) setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
}

/** For a process that has started, and will now carry deliveries. */
export function tuneForTraffic(): void {
  // Node 20 would run the first ten thousand deliveries through slow code. Later versions have a quicker middle tier.
  if (V8_MAJOR === 11) setFlagsFromString("--interrupt-budget=20000");
  limitHeapGrowth(HEAP_GROWTH_PERCENT.usual);
}

/**
 * A body counts towards the heap's limit until it is collected. Under the usual limit every few large ones would cause
 * a full collection, and that is a quarter of the cost of a 1 MiB delivery. So the limit is higher while they come.
 */
export function expectLargeBodies(): void {
  if (backToUsual) return void backToUsual.refresh();
  limitHeapGrowth(HEAP_GROWTH_PERCENT.withLargeBodies);
  backToUsual = setTimeout(() => {
    backToUsual = undefined;
    limitHeapGrowth(HEAP_GROWTH_PERCENT.usual);
  }, LARGE_BODIES_FOR_MS).unref();
}

function limitHeapGrowth(percent: number): void {
  if (V8_MAJOR <= 13) setFlagsFromString(`--heap-growing-percent=${percent}`);
}
