import { expect, test } from "vitest";
import { statsOf } from "../../src/history/stats.ts";
import { catalog, openHistory, TARGET } from "../support/records.ts";
import { sandbox } from "../support/sandbox.ts";

function attemptAt(target) {
  const result = { kind: "unreachable", message: "Nothing is listening." };
  return { target, startedAt: 0, durationMs: 0, late: false, resigned: false, result };
}

test("latency percentiles are by nearest rank, of the answers alone", () => {
  const { history, store, storeMany } = openHistory();
  storeMany(200, (index) => ({ durationMs: 200 - index }));
  store({ outcome: "failed" });
  expect(statsOf(history, catalog, {})[0].latencyMs).toEqual({ p50: 100, p90: 180, p99: 198 });
});

test("the success rate leaves out what has neither succeeded nor failed", () => {
  const { history, store } = openHistory();
  for (const outcome of ["held", "skipped", "captured"]) store({ outcome });
  expect(statsOf(history, catalog, {})).toMatchObject([{ deliveries: 3, successRate: null, latencyMs: null }]);
  for (const fields of [{}, { status: 302 }, { outcome: "missed" }, { outcome: "blocked" }]) store(fields);
  expect(statsOf(history, catalog, {})).toMatchObject([{ deliveries: 7, succeeded: 1, failed: 3, successRate: 0.25 }]);
});

test("a retry is a second attempt at one target, and a repeat is the provider's doing", () => {
  const { history, store } = openHistory();
  const id = store({ eventId: "evt_1" });
  for (const target of [TARGET, TARGET, "http://localhost:4000"]) history.addAttempt(id, attemptAt(target));
  store({ eventId: "evt_1" });
  expect(statsOf(history, catalog, {})).toMatchObject([{ retries: 2, repeats: 1 }]);
});

test("whk stats draws a bar per event, busiest first, and takes filters", async () => {
  const user = sandbox();
  const { store, storeMany } = openHistory(user);
  store({ provider: "crew", event: "sms.sent", receivedAt: Date.now() - 7_200_000 });
  store({ event: "call_started", durationMs: 1500 });
  storeMany(2, (index) => ({ status: [200, 500][index] }));

  const [all, recent, crew] = await Promise.all([
    user.run(["stats"]),
    user.run(["stats", "--since", "1h", "--json"]),
    user.run(["stats", "--provider", "crew", "--json"]),
  ]);
  expect(all.stdout.split("\n").map((line) => line.trimEnd())).toEqual([
    "xenith  3 deliveries · 66.6% succeeded · p50 5ms · p90 1.5s · p99 1.5s · 0 retries · 0 repeats",
    "  call_ended    ████████████████████████  2  1 failed",
    "  call_started  ████████████              1",
    "",
    "crew  1 delivery · 100% succeeded · p50 5ms · p90 5ms · p99 5ms · 0 retries · 0 repeats",
    "  sms.sent  ████████████████████████  1",
    "",
    "",
  ]);
  expect(recent.json).toMatchObject([{ provider: "xenith", deliveries: 3 }]);
  expect(crew.json).toMatchObject([{ provider: "crew", events: [{ event: "sms.sent", deliveries: 1, failed: 0 }] }]);
});
