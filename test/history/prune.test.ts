import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { HISTORY_LIMIT, pruneToLimit, total } from "../../src/history/prune.ts";
import { listDeliveries, listSeqs } from "../../src/history/query.ts";
import { startApp } from "../support/app.ts";
import { openHistory } from "../support/records.ts";
import { sandbox } from "../support/sandbox.ts";

const DAY = 86_400_000;
const NO_LIMIT = { deliveries: Number.MAX_SAFE_INTEGER, bytes: Number.MAX_SAFE_INTEGER };

const idsIn = (history) => [...listDeliveries(history, {})].map(({ id }) => id).reverse();
const rowsIn = (history, table) => history.db.get(`SELECT count(*) AS count FROM ${table}`).count;

/** Bare rows, because storing 100,000 whole deliveries takes seconds. */
function fillToLimit(history) {
  history.db.run(
    `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ?)
     INSERT INTO deliveries (id, project, origin, received_at, method, path, size, verdict, signature, outcome, late, resigned)
     SELECT 'dlv_' || hex(randomblob(8)), '', 'received', 0, 'POST', '', 0, 'unknown', '{}', 'captured', 0, 0 FROM numbers`,
    HISTORY_LIMIT.deliveries - rowsIn(history, "deliveries"),
  );
}

test("whk prune removes what is older, with its bytes, keeps what is held, and gives the space back", async () => {
  const user = sandbox();
  const { history, store, storeMany } = openHistory(user);
  const receivedAt = Date.now() - 31 * DAY;
  const held = store({ receivedAt, outcome: "held" });
  storeMany(600, () => ({ receivedAt, body: Buffer.alloc(4096) }));
  const recent = store({ receivedAt: Date.now() - 29 * DAY });
  history.db.emptyLog();

  const prune = await user.run(["prune", "--older-than", "30d"]);
  expect(prune.stdout).toBe("Pruned 600 deliveries. Kept 1 that a listener still holds.\n");
  expect(idsIn(history)).toEqual([held, recent]);
  expect([rowsIn(history, "requests"), rowsIn(history, "attempts")]).toEqual([2, 1]);
  history.db.emptyLog();
  expect(statSync(history.db.path).size).toBeLessThan(200_000);
  expect((await user.run(["prune", "--older-than", "0", "--json"])).json).toEqual([{ pruned: 1, held: 1 }]);
});

test.each([[[]], [["--older-than", "a month"]]])("whk prune %j is refused, and removes nothing", async (flags) => {
  const user = sandbox();
  const { history, store } = openHistory(user);
  const id = store({ receivedAt: 0 });
  const prune = await user.run(["prune", ...flags]);
  expect(prune).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("--older-than") });
  expect(idsIn(history)).toEqual([id]);
});

test("at the limit nothing goes; over it the oldest go, but never a held one", () => {
  const { history, storeMany } = openHistory();
  const ids = storeMany(20, (index) => (index < 2 ? { outcome: "held" } : {}));
  expect(total(pruneToLimit(history, { ...NO_LIMIT, deliveries: 20 }))).toBe(0);
  expect(total(pruneToLimit(history, { ...NO_LIMIT, deliveries: 10 }))).toBe(10);
  expect(idsIn(history)).toEqual([...ids.slice(0, 2), ...ids.slice(12)]);
  expect(total(pruneToLimit(history, { deliveries: 1, bytes: 1 }))).toBe(8);
  expect(idsIn(history)).toEqual(ids.slice(0, 2));
});

test.each(["body", "answer"])("the limit on bytes takes no more than it must when the bulk is in the %s", (part) => {
  const { history, storeMany } = openHistory();
  const ids = storeMany(20, () => ({ [part]: Buffer.alloc(100_000) }));
  total(pruneToLimit(history, { ...NO_LIMIT, bytes: 1_150_000 }));
  expect(idsIn(history)).toEqual(ids.slice(10));
});

test("a delivery's place in the order is not used again after everything is pruned", () => {
  const { history, store } = openHistory();
  store();
  total(pruneToLimit(history, { deliveries: 0, bytes: 0 }));
  store();
  expect(listSeqs(history, {})).toEqual([2]);
});

test("a command that stores a delivery, and a listener, each keep history within its limit", async () => {
  const user = sandbox();
  const app = await startApp();
  const { history, store } = openHistory(user);
  const held = store({ outcome: "held" });
  fillToLimit(history);
  const trigger = await user.run(["trigger", "call_ended", "-f", app.target]);
  expect(trigger.stderr).toContain("Pruned the oldest 1,001 deliveries: history keeps 100,000 deliveries or 2 GiB.");

  fillToLimit(history);
  const newest = store();
  const listener = await user.listen();
  await listener.waitFor(() => listener.stderr.includes("Pruned the oldest 1,001 deliveries"));
  expect([rowsIn(history, "deliveries"), history.has(held), history.has(newest)]).toEqual([99_000, true, true]);
});
