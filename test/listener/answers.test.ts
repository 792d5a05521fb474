import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const told = (status, word) => ({ status, text: "", headers: { "whk-status": word } });
const drop = (_request, response) => void response.destroy();
const idsAt = (app) => app.requests.map(({ headers }) => headers["whk-delivery-id"]);

test("with no target, a delivery is captured and its sender gets an empty 200", async () => {
  const listener = await sandbox().listen();
  expect(await post(listener.url, "x")).toMatchObject(told(200, "captured"));
  await listener.event({ outcome: "captured" });
  expect(listener.events[0].forward).toBeNull();
});

test("an answer of 500 is a result, live or from a backlog, and is not tried again", async () => {
  const port = await freePort();
  const listener = await sandbox().listen(["-f", port]);
  await post(listener.url, "held");
  const app = await startApp(() => ({ status: 500, body: "broken" }), { port });
  await listener.event({ outcome: "delivered", status: 500 });

  expect(await post(listener.url, "live")).toMatchObject({ status: 500, text: "broken" });
  await listener.stop();
  expect(app.bodies()).toEqual(["held", "live"]);
  expect(listener.stderr).not.toContain("still held");
});

test.each([
  ["before it answers", drop],
  [
    "in mid-answer",
    (_request, response) => void response.socket.end("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf"),
  ],
])("if the app drops a request %s, the waiting sender gets 502 and whk does not try again", async (_, handle) => {
  const app = await startApp(handle);
  const listener = await sandbox().listen(["-f", app.target]);
  expect(await post(listener.url, "x")).toMatchObject(told(502, "dropped"));
  await listener.event({ outcome: "failed" });
  await listener.stop();
  expect(app.requests).toHaveLength(1);
  expect(listener.stderr).not.toContain("still held");
});

test(
  "a queued delivery that the app keeps dropping is tried five more times under one id, and then the next goes",
  SLOW,
  async () => {
    const port = await freePort();
    const listener = await sandbox().listen(["-f", port]);
    const [poison, next] = [await post(listener.url, "poison"), await post(listener.url, "next")].map(
      ({ headers }) => headers["whk-delivery-id"],
    );
    const app = await startApp(
      (request, response) => (String(request.body) === "poison" ? drop(request, response) : {}),
      {
        port,
      },
    );

    await listener.event({ id: poison, outcome: "failed" });
    await listener.event({ id: next, outcome: "delivered" });
    expect(idsAt(app)).toEqual([...Array(6).fill(poison), next]);
  },
);

test("a timeout is failed, since the app has the request, and the sender gets 504", async () => {
  const app = await startApp(() => undefined);
  const listener = await sandbox().listen(["-f", app.target, "--timeout", "500ms"]);
  expect(await post(listener.url, "x")).toMatchObject(told(504, "timeout"));
  expect((await listener.event({ outcome: "failed" })).reason).toContain("500ms");
  await listener.stop();
  expect(app.requests).toHaveLength(1);
  expect(listener.stderr).not.toContain("still held");
});

test("with --offline reject, a sender gets 503 while the app or the listener is away, and nothing comes later", async () => {
  const user = sandbox();
  const [via, port] = [await user.relay(), await freePort()];
  const flags = ["-f", `${port}/hooks`, "--offline", "reject"];
  const first = await user.listen(flags, { via });
  expect(await post(first.url, "app away")).toMatchObject(told(503, "missed"));
  await first.event({ outcome: "missed" });
  await first.stop();
  expect(first.stderr).toContain("Nothing is listening");
  expect(first.stderr).not.toContain("held");
  expect((await post(first.url, "listener away")).status).toBe(503);

  const app = await startApp(undefined, { port });
  await user.listen(flags, { via });
  expect((await post(first.url, "live")).text).toBe("ok");
  expect(app.bodies()).toEqual(["live"]);
});

test("whatever a sender was promised is on disk by then", async () => {
  const user = sandbox();
  const first = await user.listen(["-f", await freePort()]);
  const bodies = Array.from({ length: 20 }, (_, index) => String(index));
  await Promise.all(bodies.map((body) => post(first.url, body)));
  await first.stop("SIGKILL");

  const app = await startApp();
  await user.listen(["-f", app.target]);
  await app.received(20);
  expect(app.bodies().sort()).toEqual(bodies.sort());
});

test("a stopping listener waits for the answer that is under way, and gives it to the sender", async () => {
  let listener;
  const app = await startApp(async () => {
    listener.signal("SIGINT");
    await listener.waitFor(async () => (await post(listener.url, "after")).headers["whk-status"] === "queued");
    return { body: "done" };
  });
  listener = await sandbox().listen(["-f", app.target, "--concurrency", 1]);
  expect((await post(listener.url, "before")).text).toBe("done");
  expect(await listener.exited).toBe(0);
  expect(listener.stderr).toContain("1 delivery still held");
});
