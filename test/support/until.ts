import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `probe` gives something truthy, and returns that. `describe` says what was awaited if it never does. */
export async function until<T>(probe: () => T, describe = () => String(probe), timeoutMs = 30_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(15)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${describe()}`);
}
