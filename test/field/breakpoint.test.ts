// The relay's 25 s wait and the default 30 s timeout take real time, so all that needs them shares one test, in a file
// that runs beside the others. WHK_TEST_BREAKPOINT_SECONDS=90 holds the handlers for longer.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, toolCall } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const PAUSE_MS = Number(process.env.WHK_TEST_BREAKPOINT_SECONDS ?? 32) * 1000;
const QUEUED = { status: 200, text: "", headers: { "whk-status": "queued" } };

test("a handler may sit at a breakpoint past the sender's wait", { ...SLOW, timeout: PAUSE_MS + 60_000 }, async () => {
  await Promise.all([withNoTimeout(), withTheDefaultTimeout(), withAQuestion(), withAnAppThatThenDies()]);
});

async function pausedApp(flags, resume = (_response) => ({ body: "late" })) {
  const user = sandbox();
  let resumed;
  const app = await startApp(async (_, response) => {
    const isFirst = resumed === undefined;
    resumed ??= sleep(PAUSE_MS);
    await resumed;
    return isFirst ? resume(response) : {};
  });
  return { user, app, listener: await user.listen(["-f", app.target, ...flags]) };
}

async function withNoTimeout() {
  const { user, app, listener } = await pausedApp(["--timeout", 0]);
  const first = post(listener.url, "first");
  await app.received(1);
  const answers = await Promise.all([first, post(listener.url, "second")]);
  expect(answers).toMatchObject([QUEUED, QUEUED]);

  const ids = answers.map(({ headers }) => headers["whk-delivery-id"]);
  for (const id of ids) await listener.event({ id, outcome: "delivered", status: 200 }, PAUSE_MS);
  const [shown] = (await user.run(["show", ids[0], "--json"])).json;
  expect(shown.response.body).toBe("late");
  expect(shown.durationMs).toBeGreaterThan(30_000);
  expect((await post(listener.url, "third")).text).toBe("ok");
  expect(app.bodies()).toEqual(["first", "second", "third"]);
  expect(listener.events.filter(({ type }) => type === "connection")).toEqual([]);
}

async function withTheDefaultTimeout() {
  const { app, listener } = await pausedApp([]);
  expect(await post(listener.url, "once")).toMatchObject(QUEUED);
  expect((await listener.event({ outcome: "failed" })).reason).toMatch(/within 30s.*--timeout 0/);
  await listener.stop();
  expect(listener.stderr).not.toContain("still held");
  expect(app.bodies()).toEqual(["once"]);
}

async function withAQuestion() {
  const { listener } = await pausedApp(["--timeout", 0]);
  expect((await postSigned(listener.url, "hms-sovereign", toolCall())).status).toBe(503);
}

/** Its sender was told "queued", so the delivery is still whk's duty. */
async function withAnAppThatThenDies() {
  const { app, listener } = await pausedApp(["--timeout", 0], (response) => void response.destroy());
  expect(await post(listener.url, "again")).toMatchObject(QUEUED);
  expect(await listener.event({ outcome: "delivered" }, PAUSE_MS)).toMatchObject({ late: true });
  expect(app.bodies()).toEqual(["again", "again"]);
}
