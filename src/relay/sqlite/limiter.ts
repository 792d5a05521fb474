import type { Limiter } from "../store.ts";

const SWEEP_EVERY_MICROSECONDS = 60e6;

/** For a relay that is one process. A restart forgives every debt. */
export function memoryLimiter(now: () => number = () => Math.floor(performance.now() * 1000)): Limiter {
  /** When each name's debt will have run out. */
  const clearAt = new Map<string, number>();
  let sweptAt = now();
  return {
    async borrow(name, cost, credit) {
      const time = now();
      if (time - sweptAt > SWEEP_EVERY_MICROSECONDS) {
        sweptAt = time;
        for (const [other, at] of clearAt) if (at < time) clearAt.delete(other);
      }
      const debt = Math.max((clearAt.get(name) ?? 0) - time, 0) + cost;
      if (debt <= credit) clearAt.set(name, time + debt);
      return debt;
    },
  };
}
