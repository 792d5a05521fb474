import { Refusal } from "./refusal.ts";
import type { Limiter } from "./store.ts";

export interface Rate {
  perSecond: number;
  burst: number;
}

export const CONTROL_RATE: Rate = { perSecond: 100 / 60, burst: 100 };
export const FAILED_AUTHENTICATION_RATE: Rate = { perSecond: 20 / 60, burst: 20 };

/** Counts one request against a rate. It gives the headers that the answer should carry, or throws a 429. */
export async function countRequest(limiter: Limiter, name: string, rate: Rate): Promise<Record<string, string>> {
  const cost = Math.ceil(1e6 / rate.perSecond);
  const credit = cost * rate.burst;
  const debt = await limiter.borrow(name, cost, credit);
  const isAllowed = debt <= credit;
  const headers = {
    "X-RateLimit-Remaining": String(Math.max(Math.floor((credit - debt) / cost), 0)),
    "X-RateLimit-Reset": String(Math.ceil(Date.now() / 1000 + (isAllowed ? debt : debt - cost) / 1e6)),
  };
  if (isAllowed) return headers;
  const seconds = Math.ceil((debt - credit) / 1e6);
  throw new Refusal(429, "rate-limited", `Too many requests. Try again in ${seconds} s.`, {
    ...headers,
    "Retry-After": String(seconds),
  });
}
