import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET, toolCall } from "../support/sender.ts";

describe.each(["the embedded relay", "a separate relay"])("through %s", (kind) => {
  const relayFor = (user) => (kind === "a separate relay" ? user.relay() : undefined);

  test("listen, trigger, replay and verify work with no set-up", async () => {
    const user = sandbox();
    const app = await startApp();
    const listener = await user.listen(["--forward", app.target], { via: await relayFor(user) });

    const trigger = await user.run(["trigger", "call_ended"]);
    expect(trigger.exitCode).toBe(0);
    const [id] = /dlv_\w+/.exec(trigger.stdout);
    expect(await listener.event({ id })).toMatchObject({
      provider: "xenith",
      event: "call_ended",
      verdict: "valid",
      status: 200,
    });

    const secret = (await user.run(["secret", "show", "xenith"])).stdout.trim();
    const answer = await postSigned(listener.url, "xenith", { event_id: "evt_1", type: "call_started" }, { secret });
    expect([answer.status, answer.text]).toEqual([200, "ok"]);
    const received = await listener.event({ event: "call_started" });

    expect((await user.run(["replay", id])).exitCode).toBe(0);
    expect((await user.run(["replay", received.id])).exitCode).toBe(0);
    expect(app.requests.map((request) => accepts("xenith", request, secret))).toEqual([true, true, true, true]);
    expect(app.bodies().slice(2)).toEqual(app.bodies().slice(0, 2));

    const verify = await user.run(["verify"]);
    expect(verify.stdout).toContain("Checked 4 requests: 4 valid.");
    expect(verify.exitCode).toBe(0);
    expect(await listener.stop()).toBe(0);
  });

  test("the sender of a tool call gets the app's JSON back", async () => {
    const user = sandbox();
    const body = JSON.stringify({ results: [{ tool_call_id: "tool_1", result: "10:30" }] });
    const app = await startApp(() => ({ headers: { "Content-Type": "application/json" }, body }));
    const listener = await user.listen(["-f", app.target, "--secret", SECRET], { via: await relayFor(user) });

    const answer = await postSigned(listener.url, "hms-sovereign", toolCall());
    expect(answer).toMatchObject({ status: 200, text: body, headers: { "content-type": "application/json" } });
    expect(await listener.event({ event: "tool-calls" })).toMatchObject({
      provider: "hms-sovereign",
      verdict: "valid",
    });
  });
});

test("events posted while the listener is stopped arrive in order when it starts", async () => {
  const user = sandbox();
  const app = await startApp();
  const via = await user.relay();
  const first = await user.listen(["-f", app.target], { via });
  await first.stop();

  const bodies = Array.from({ length: 20 }, (_, index) => `event ${index}`);
  for (const body of bodies) {
    expect(await post(first.url, body)).toMatchObject({ status: 200, text: "", headers: { "whk-status": "queued" } });
  }
  const second = await user.listen(["-f", app.target], { via });
  await app.received(20);
  expect(app.bodies()).toEqual(bodies);
  expect(second.url).toBe(first.url);
});

test("the demo passes by itself and leaves the user's home alone", async () => {
  const user = sandbox();
  const demo = await user.run(["demo", "--json"]);
  expect(demo.exitCode).toBe(0);
  const verdicts = demo.json
    .filter(({ type }) => type === "delivery")
    .map(({ verdict, status }) => `${verdict} ${status}`);
  expect(verdicts).toEqual(["valid 200", "valid 200", "valid 200", "invalid 401", "valid 200"]);
  expect(existsSync(user.home)).toBe(false);
});
