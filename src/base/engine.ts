// Where V8's defaults, which suit a web page, do not suit whk. An unknown flag would print an error, so each is set
// only on versions that have it.

import { setFlagsFromString } from "node:v8";

const V8_MAJOR = Number.parseInt(process.versions.v8, 10);

/**
 * undici parses answers in WebAssembly. To optimise that takes 100 ms and tens of megabytes, a short command would wait
 * for it before exiting, and answers this small gain nothing from it.
 */
export function leaveWasmUnoptimised(): void {
  if (V8_MAJOR <= 13) setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
}

/** Node 20 would run the first ten thousand deliveries through slow code. Later versions have a quicker middle tier. */
export function optimiseSooner(): void {
  if (V8_MAJOR === 11) setFlagsFromString("--interrupt-budget=20000");
}
