import { expect, test } from "vitest";
import { listDeliveries, resolveId } from "../../src/history/query.ts";
import { openHistory } from "../support/records.ts";
import { sandbox } from "../support/sandbox.ts";

const HOUR = 3_600_000;

function userWithHistory() {
  const user = sandbox();
  const { store } = openHistory(user);
  store({ receivedAt: Date.now() - 3 * HOUR, status: 500 });
  store({ provider: "crew", event: "sms.received", body: '{"from":"+12025550143"}' });
  store({ event: "call_started", outcome: "held" });
  store({ provider: "crew", event: "call.ended", outcome: "failed" });
  store({ event: "call_analyzed", status: 404 });
  return user;
}

test.each([
  ["", [5, 4, 3, 2, 1]],
  ["--provider crew", [4, 2]],
  ["--event call_*", [5, 3, 1]],
  ["--event sms.received,call.ended", [4, 2]],
  ["--failed", [5, 4, 1]],
  ["--search +1202555", [2]],
  ["--failed --provider xenith --since 1h", [5]],
  ["--failed --limit 2", [5, 4]],
])("`whk list %s` prints what fits, newest first", async (flags, numbers) => {
  const { json, exitCode } = await userWithHistory().run(["list", "--json", ...flags.split(" ").filter(Boolean)]);
  expect(json.map(({ id }) => id)).toEqual(numbers.map((number) => `dlv_00${number}`));
  expect(exitCode).toBe(0);
});

test("when nothing fits, stdout is empty and a notice says so", async () => {
  const list = await userWithHistory().run(["list", "--search", "nowhere"]);
  expect(list).toEqual({ exitCode: 0, stdout: "", stderr: "No delivery fits.\n" });
});

test("a mistyped provider is an error, not an empty list", async () => {
  const list = await sandbox().run(["list", "--provider", "xenit"]);
  expect(list).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('Did you mean "xenith"?') });
});

test("a listing longer than a page has every delivery once", () => {
  const { history, storeMany } = openHistory();
  const ids = storeMany(300);
  expect([...listDeliveries(history, {})].map(({ id }) => id)).toEqual(ids.reverse());
});

test("only a provider's own second sending of an event id is a repeat", () => {
  const { history, store } = openHistory();
  store({ eventId: "evt_1" });
  store({ eventId: "evt_1", origin: "replay" });
  store({ eventId: "evt_1", provider: "crew" });
  const again = store({ eventId: "evt_1" });
  expect([...listDeliveries(history, {})].filter((row) => row.repeated).map(({ id }) => id)).toEqual([again]);
});

test("an id may be last, a unique start, or the provider's own, which means its newest delivery", () => {
  const { history, store } = openHistory();
  store({ id: "dlv_abc1", eventId: "evt_1" });
  store({ id: "dlv_abd2", eventId: "evt_1" });
  store({ id: "dlv_x", project: "/elsewhere" });
  const resolve = (typed) => resolveId(history, typed, "/project");
  expect(["last", "dlv_abc", "abd", "evt_1"].map(resolve)).toEqual(["dlv_abd2", "dlv_abc1", "dlv_abd2", "dlv_abd2"]);
  expect(() => resolve("dlv_ab")).toThrow("Several deliveries begin with");
  expect(() => resolve("evt_2")).toThrow("No delivery has the id");
});

test("list, show and stats print escapes for what a terminal would obey, and show --body the exact bytes", async () => {
  const user = sandbox();
  const hostile = "\x1b]0;title\x07\x9b2J\u202e\r";
  const headers = [["X-Note", "\x9b31m"]];
  openHistory(user).store({ event: hostile, body: hostile, answer: hostile, headers });
  const commands = [["list"], ["list", "--json"], ["show", "last"], ["show", "last", "--json"], ["stats"]];
  for (const { stdout } of await Promise.all(commands.map((args) => user.run(args)))) {
    expect(stdout).toContain("\\u001b]0;title\\u0007\\u009b2J\\u202e\\r");
    expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect((await user.run(["show", "last", "--body"])).stdout).toBe(hostile);
});
