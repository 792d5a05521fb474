import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { shiftedClock, TEN_MINUTES } from "../support/clock.ts";
import { accepts, signedHeaders } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { postSigned, SECRET } from "../support/sender.ts";

const then = Date.now() - TEN_MINUTES;

test.each([
  ["whistle", { id: "evt_1", type: "report.created" }],
  ["crew", { id: "evt_1", type: "sms.sent", created_at: new Date(then).toISOString(), crew_id: "crew_1" }],
  ["hms-sovereign", { message: { type: "status-update", call: { id: "a-call" } } }],
])("a %s event that is replayed ten minutes on is accepted, but not with --exact", async (provider, body) => {
  const user = sandbox();
  const app = await startApp((request) => ({ status: accepts(provider, request, SECRET) ? 200 : 401 }));
  const listener = await user.listen(["--secret", SECRET], { env: shiftedClock(-TEN_MINUTES) });
  await postSigned(listener.url, provider, body, { at: then });
  const { id } = await listener.event({ provider, verdict: "valid", outcome: "captured" });

  const replay = (...flags) => user.run(["replay", id, "-f", app.target, "--json", ...flags]);
  const [fresh, exact] = [await replay(), await replay("--exact")];
  expect([fresh.exitCode, fresh.json[0].response.status]).toEqual([0, 200]);
  expect([exact.exitCode, exact.json[0].response.status]).toEqual([1, 401]);
  expect(app.bodies()[1]).toBe(JSON.stringify(body));
});

test.each(["a file", "stdin"])("--body from %s is sent exactly, signed for the time of --at", async (source) => {
  const user = sandbox();
  const app = await startApp();
  const bytes = Buffer.from('\ufeff{ "type":"report.created",\r\n "n":1.0 }\n');
  const [name, options] = source === "stdin" ? ["-", { input: bytes }] : [user.write("event.json", bytes), {}];

  const before = Date.now();
  const flags = ["-f", app.target, "--secret", SECRET, "--body", name, "--at", "-10m"];
  expect((await user.run(["trigger", "report.created", ...flags], options)).exitCode).toBe(0);
  const [{ body, headers }] = app.requests;
  const signedAt = Number(/^t=(\d+)/.exec(headers["x-whistle-signature"])[1]) * 1000;
  expect(body).toEqual(bytes);
  expect(signedAt).toBeGreaterThan(before - TEN_MINUTES - 1000);
  expect(signedAt).toBeLessThanOrEqual(Date.now() - TEN_MINUTES);
  expect(headers["x-whistle-signature"]).toBe(signedHeaders("whistle", bytes, SECRET, signedAt)["x-whistle-signature"]);
});
