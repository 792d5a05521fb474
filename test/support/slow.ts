import { describe } from "vitest";

/** Options for a test or a suite that `npm test` leaves out. docs/architecture.md says which tests are slow. */
export const SLOW = { tags: ["slow"] };

/** `describe.each` for kinds of relay. The run on Redis repeats the others at a higher cost, so it is slow. */
export function describeRelays(kinds, title, suite) {
  for (const kind of kinds) describe(title.replace("%s", kind), kind.includes("Redis") ? SLOW : {}, () => suite(kind));
}
