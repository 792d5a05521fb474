import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET, toolCall } from "../support/sender.ts";

const ask = (url, id = undefined) => postSigned(url, "hms-sovereign", toolCall(id));
const newUser = () => sandbox({ HMS_SOVEREIGN_WEBHOOK_SECRET: SECRET });

test("a question for an app that is away gets 503, is never delivered late, and can be replayed", async () => {
  const user = newUser();
  const port = await freePort();
  const listener = await user.listen(["-f", port]);
  expect(await ask(listener.url)).toMatchObject({ status: 503, headers: { "whk-status": "missed" } });
  const { id } = await listener.event({ event: "tool-calls", outcome: "missed" });
  await post(listener.url, "ordinary");

  const app = await startApp(undefined, { port });
  await app.received(1);
  expect((await user.run(["replay", id])).exitCode).toBe(0);
  expect(app.bodies()).toEqual(["ordinary", JSON.stringify(toolCall())]);
});

test("questions for a listener that is away get 503 and are recorded as missed; the provider's other events queue", async () => {
  const user = newUser();
  const [app, via] = [await startApp(), await user.relay()];
  const first = await user.listen(["-f", app.target], { via });
  await first.stop();
  const statuses = [];
  for (const type of ["tool-calls", "assistant-request", "status-update"]) {
    statuses.push((await postSigned(first.url, "hms-sovereign", { message: { type } })).status);
  }
  expect(statuses).toEqual([503, 503, 200]);

  const second = await user.listen(["-f", app.target], { via });
  await second.event({ event: "status-update", outcome: "delivered" });
  const missed = second.events.filter(({ outcome }) => outcome === "missed");
  expect(missed.map(({ event }) => event)).toEqual(["tool-calls", "assistant-request"]);
  expect(app.requests).toHaveLength(1);
});

test("a question does not wait behind a backlog", async () => {
  const port = await freePort();
  const { url } = await newUser().listen(["-f", port, "--concurrency", 1]);
  for (const body of ["stuck", "behind"]) await post(url, body);
  const app = await startApp(
    ({ body }, response) => (String(body) === "stuck" ? undefined : void response.end("now")),
    {
      port,
    },
  );
  await app.received(1);

  expect((await ask(url)).text).toBe("now");
  expect(app.bodies()).toEqual(["stuck", JSON.stringify(toolCall())]);
  await app.stop();
});

test("an async route holds its questions, while the app or the listener is away; other routes still refuse", async () => {
  const user = newUser();
  const [via, port] = [await user.relay(), await freePort()];
  user.write("whk.json", { forward: port, routes: [{ path: "/tools/email", forward: port, async: true }] });
  const statusesAt = async (url, id) => [(await ask(`${url}/tools/email`, id)).status, (await ask(`${url}/x`)).status];
  const first = await user.listen([], { via });
  expect(await statusesAt(first.url, "app away")).toEqual([200, 503]);
  await first.stop();
  expect(await statusesAt(first.url, "listener away")).toEqual([200, 503]);

  const app = await startApp(undefined, { port });
  const second = await user.listen([], { via });
  await second.event({ outcome: "missed" });
  await app.received(2);
  expect(app.bodies()).toEqual(["app away", "listener away"].map((id) => JSON.stringify(toolCall(id))));
});

test("a question that an async route has taken is not held for a second route that is not async", async () => {
  const user = newUser();
  const [patient, hasty] = [await freePort(), await freePort()];
  user.write("whk.json", { routes: [{ forward: patient, async: true }, { forward: hasty }] });
  const listener = await user.listen();
  expect((await ask(listener.url)).headers["whk-status"]).toBe("queued");
  await listener.event({ target: `http://localhost:${patient}`, outcome: "held" });
  await listener.event({ target: `http://localhost:${hasty}`, outcome: "missed" });
});
