import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { shiftedClock, TEN_MINUTES } from "../support/clock.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const numbers = (length, first = 0) => Array.from({ length }, (_, index) => String(first + index));

test("a backlog drains in order, one at a time, ahead of what comes meanwhile", async () => {
  const port = await freePort();
  const { url } = await sandbox().listen(["-f", port]);
  for (const body of numbers(30)) await post(url, body);

  let [running, most] = [0, 0];
  const app = await startApp(
    async () => {
      most = Math.max(most, ++running);
      await sleep(5);
      running--;
      return {};
    },
    { port },
  );
  for (const body of numbers(3, 30)) await post(url, body);
  await app.received(33);
  expect([app.bodies(), most]).toEqual([numbers(33), 1]);
});

test("a sender behind a backlog that is stuck is told queued, and keeps its place", async () => {
  const port = await freePort();
  const { url } = await sandbox().listen(["-f", port]);
  await post(url, "stuck");
  const open = [];
  const app = await startApp((_request, response) => (open.push(response) === 1 ? undefined : {}), { port });
  await app.received(1);

  expect(await post(url, "behind")).toMatchObject({ status: 200, headers: { "whk-status": "queued" } });
  expect(app.bodies()).toEqual(["stuck"]);
  open[0].end();
  await app.received(2);
  expect(app.bodies()).toEqual(["stuck", "behind"]);
});

test("a backlog larger than the relay's window arrives whole, in the order of arrival", SLOW, async () => {
  const user = sandbox();
  const [app, via] = [await startApp(), await user.relay()];
  const first = await user.listen(["-f", app.target], { via });
  await first.stop();
  const batches = numbers(12).map((batch) => Array(50).fill(batch));
  for (const batch of batches) await Promise.all(batch.map((body) => post(first.url, body)));

  await user.listen(["-f", app.target], { via });
  await app.received(600);
  expect(app.bodies()).toEqual(batches.flat());
  expect(new Set(app.requests.map(({ headers }) => headers["whk-delivery-id"])).size).toBe(600);
});

test.each([
  [3, ["--concurrency", 3]],
  [64, []],
])("live deliveries overlap, %i at most", async (limit, flags) => {
  const open = [];
  const app = await startApp((_request, response) => void open.push(response));
  const user = sandbox();
  const { url } = await user.listen(["-f", app.target, ...flags]);
  const answers = numbers(limit + 2).map((body) => post(url, body));
  await app.received(limit);
  await expect
    .poll(async () => (await user.run(["list", "--json", "--limit", 99])).json, { timeout: 30_000 })
    .toHaveLength(limit + 2);
  expect(app.requests).toHaveLength(limit);

  for (const response of open.splice(0)) response.end("ok");
  await app.received(limit + 2);
  for (const response of open) response.end("ok");
  expect((await Promise.all(answers)).map(({ text }) => text)).toEqual(Array(limit + 2).fill("ok"));
});

test("what is held survives a restart, and follows a corrected port", async () => {
  const user = sandbox();
  const first = await user.listen(["-f", await freePort()]);
  const ids = [];
  for (const body of numbers(3)) ids.push((await post(first.url, body)).headers["whk-delivery-id"]);
  await first.stop();
  expect(first.stderr).toContain("3 deliveries still held");

  const app = await startApp();
  const second = await user.listen(["-f", app.target]);
  await second.event({ id: ids[2], outcome: "delivered", late: true });
  expect(app.requests.map(({ headers }) => headers["whk-delivery-id"])).toEqual(ids);
});

test("a delivery that is with the app while the relay restarts is not sent twice", async () => {
  const user = sandbox();
  const open = [];
  const app = await startApp(({ body }, response) => (String(body) === "slow" ? void open.push(response) : {}));
  const via = await user.relay();
  const listener = await user.listen(["-f", app.target], { via });
  const cutOff = post(listener.url, "slow").catch(() => {});
  await app.received(1);
  await via.stop("SIGKILL");
  await cutOff;
  await user.relay([], { again: via });
  await listener.event({ state: "connected" });

  expect((await post(listener.url, "next")).text).toBe("ok");
  open[0].end();
  await listener.event({ id: app.requests[0].headers["whk-delivery-id"], outcome: "delivered" });
  expect(app.bodies()).toEqual(["slow", "next"]);
});

/** Holds four deliveries ten minutes ago, and lets them out now. */
async function releaseAged(flags) {
  const user = sandbox();
  const then = Date.now() - TEN_MINUTES;
  const [app, common] = [await startApp(), ["--secret", SECRET, ...flags]];
  const first = await user.listen(["-f", await freePort(), ...common], { env: shiftedClock(-TEN_MINUTES) });
  const report = '{"id":"evt_1", "type":"report.created"}';
  const sms = `{"id":"evt_2", "type":"sms.sent", "created_at" : "${new Date(then).toISOString()}", "n":1.0}`;
  await postSigned(first.url, "whistle", report, { at: then });
  await postSigned(first.url, "crew", sms);
  await postSigned(first.url, "whistle", report, { at: then, secret: "a forger's guess" });
  await postSigned(first.url, "whistle", report, { at: then - TEN_MINUTES });
  await first.stop();

  const second = await user.listen(["-f", app.target, ...common]);
  await second.event({ verdict: "stale", outcome: "delivered" });
  const accepted = app.requests.map((request, index) => accepts(index === 1 ? "crew" : "whistle", request, SECRET));
  const delivered = second.events.filter(({ outcome }) => outcome === "delivered");
  return { user, app, sms, accepted, delivered };
}

test("a held delivery is signed again only if it was valid and has aged, and history keeps the original", async () => {
  const { user, app, sms, accepted, delivered } = await releaseAged([]);
  expect(accepted).toEqual([true, true, false, false]);
  expect(delivered.map(({ verdict, resigned }) => [verdict, resigned])).toEqual([
    ["valid", true],
    ["valid", true],
    ["invalid", undefined],
    ["stale", undefined],
  ]);
  const undated = (body) => body.replace(/"\d{4}-[^"]+"/, "TIME");
  expect(undated(app.bodies()[1])).toBe(undated(sms));
  expect((await user.run(["show", delivered[1].id, "--body"])).stdout).toBe(sms);
});

test("with --exact, nothing that was held is signed again", async () => {
  const { app, sms, accepted, delivered } = await releaseAged(["--exact"]);
  expect(accepted).toEqual([false, false, false, false]);
  expect(delivered.filter(({ resigned }) => resigned)).toEqual([]);
  expect(app.bodies()[1]).toBe(sms);
});

test("the verdict is as of arrival at the relay, however long the listener was away", async () => {
  const user = sandbox({ WHISTLE_WEBHOOK_SECRET: SECRET });
  const app = await startApp();
  const via = await user.relay([], { env: shiftedClock(-TEN_MINUTES) });
  const first = await user.listen(["-f", app.target], { via });
  await first.stop();
  await postSigned(first.url, "whistle", { id: "evt_1", type: "report.created" }, { at: Date.now() - TEN_MINUTES });
  await via.stop();

  const second = await user.listen(["-f", app.target, "--strict"], { via: await user.relay([], { again: via }) });
  expect(await second.event({ outcome: "delivered" })).toMatchObject({ verdict: "valid", resigned: true });
  expect(accepts("whistle", app.requests[0], SECRET)).toBe(true);
});

test("a held delivery that is still fresh keeps its own signature", async () => {
  const port = await freePort();
  const listener = await sandbox().listen(["-f", port, "--secret", SECRET]);
  const at = Date.now() - 60_000;
  await postSigned(listener.url, "whistle", { id: "evt_1", type: "report.created" }, { at });
  const app = await startApp(undefined, { port });
  expect((await listener.event({ outcome: "delivered" })).resigned).toBeUndefined();
  expect(app.requests[0].headers["x-whistle-signature"]).toContain(`t=${Math.floor(at / 1000)},`);
});
