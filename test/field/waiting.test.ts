import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned } from "../support/sender.ts";

test("events for a stopped app are explained, and arrive once each, in order, when it starts", async () => {
  const port = await freePort();
  const listener = await sandbox().listen(["-f", port]);
  for (const body of ["1", "2", "3"]) {
    expect(await post(listener.url, body)).toMatchObject({ status: 200, headers: { "whk-status": "queued" } });
  }
  await listener.waitFor(() => listener.stderr.includes(`Nothing is listening on localhost:${port}`));

  const app = await startApp(undefined, { port });
  await app.received(3);
  await post(listener.url, "live");
  await app.received(4);
  expect(app.bodies()).toEqual(["1", "2", "3", "live"]);
});

test("with --concurrency 1, a quick event finishes after the slow one before it", async () => {
  const finished = [];
  const app = await startApp(async ({ body }) => {
    if (String(body) === "slow") await sleep(300);
    finished.push(String(body));
    return {};
  });
  const { url } = await sandbox().listen(["-f", app.target, "--concurrency", 1]);

  const slow = post(url, "slow");
  await app.received(1);
  const answers = await Promise.all([slow, post(url, "quick")]);
  expect(finished).toEqual(["slow", "quick"]);
  expect(answers.map(({ text }) => text)).toEqual(["ok", "ok"]);
});

test("one route flows while another's app is stopped, and an unmatched event is skipped", async () => {
  const user = sandbox();
  const [calls, port] = [await startApp(), await freePort()];
  user.write("whk.json", {
    routes: [
      { events: "call_*", forward: calls.target },
      { events: "report.*", forward: port },
    ],
  });
  const listener = await user.listen();
  const send = async (provider, type) =>
    (await postSigned(listener.url, provider, { id: "evt_1", type })).headers["whk-status"];

  expect(await send("whistle", "report.created")).toBe("queued");
  expect(await send("xenith", "call_ended")).toBe("delivered");
  expect(await send("whistle", "appeal.created")).toBe("skipped");
  await listener.event({ event: "report.created", outcome: "held" });
  await listener.event({ event: "appeal.created", outcome: "skipped" });

  const reports = await startApp(undefined, { port });
  await listener.event({ event: "report.created", outcome: "delivered" });
  const types = (app) => app.bodies().map((body) => JSON.parse(body).type);
  expect([types(calls), types(reports)]).toEqual([["call_ended"], ["report.created"]]);
});
