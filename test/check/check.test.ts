import { createHmac, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { accepts, CORE_EVENTS } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";

const hmac = (body) => createHmac("sha256", SECRET).update(body).digest("hex");
const signatureOf = ({ headers }) => headers["x-xenith-signature"];
const reserialised = (request) => ({ ...request, body: Buffer.from(JSON.stringify(JSON.parse(request.body))) });
const SIGNATURE_CHECKS = [
  "rejects-forged",
  "rejects-tampered",
  "rejects-unsigned",
  "rejects-empty-signature",
  "rejects-short-signature",
  "rejects-malformed-signature",
];

/** A sound handler, but for whichever of its two halves is replaced. */
function handler(
  provider,
  { verify = (request) => accepts(provider, request, SECRET), act = (_event) => undefined } = {},
) {
  return async (request, response) => {
    try {
      if (!verify(request, response)) return { status: 401 };
      const event = JSON.parse(request.body);
      const results = event.message?.tool_call_list?.map(({ id }) => ({ tool_call_id: id, result: "done" }));
      return (await act(event)) ?? { body: JSON.stringify({ results }) };
    } catch {
      return { status: 500 };
    }
  };
}

async function check(target, provider, ...flags) {
  const user = sandbox();
  const { exitCode, json } = await user.run([
    "check",
    target,
    "--provider",
    provider,
    "--secret",
    SECRET,
    "--json",
    ...flags,
  ]);
  expect(existsSync(join(user.home, "history.db"))).toBe(false);
  const named = (wanted) => [...new Set(json.filter(({ result }) => result === wanted).map(({ check }) => check))];
  return { exitCode, json, failed: named("fail"), warned: named("warn"), skipped: named("skip") };
}

test.each(Object.keys(CORE_EVENTS))("a sound handler for %s passes", async (provider) => {
  const app = await startApp(handler(provider));
  const result = await check(app.target, provider);
  expect(result).toMatchObject({ exitCode: 0, failed: [], warned: [] });
  expect(result.json.filter(({ check }) => check === "accepts-genuine").map(({ event }) => event)).toEqual(
    CORE_EVENTS[provider].toSorted(),
  );
  expect(result.json.filter(({ check, result }) => SIGNATURE_CHECKS.includes(check) && result === "pass")).toHaveLength(
    6,
  );
  expect(result.json.find(({ check }) => check === "takes-repeat").message).toContain("cannot be seen from outside");
});

const seen = new Set();
const answering = (type, answer) => ({ act: ({ message }) => (message.type === type ? { body: answer } : undefined) });
const ageless = (provider) => ({
  verify: (request) => [0, 900_000].some((age) => accepts(provider, request, SECRET, Date.now() - age)),
});

test.each([
  [
    "refuses one event",
    "xenith",
    { act: ({ type }) => (type === "call_started" ? { status: 400 } : undefined) },
    ["accepts-genuine"],
  ],
  ["answers Iqra with 204", "iqra", { act: () => ({ status: 204 }) }, ["accepts-genuine"]],
  [
    "hashes re-serialised JSON",
    "xenith",
    { verify: (request) => accepts("xenith", reserialised(request), SECRET) },
    ["accepts-raw-body"],
  ],
  ["never checks", "xenith", { verify: () => true }, SIGNATURE_CHECKS],
  [
    "checks only a signature's form",
    "xenith",
    { verify: (request) => /^[\da-f]{64}$/.test(signatureOf(request)) },
    ["rejects-forged", "rejects-tampered"],
  ],
  [
    "skips a missing signature",
    "xenith",
    { verify: (request) => [undefined, hmac(request.body)].includes(signatureOf(request)) },
    ["rejects-unsigned"],
  ],
  [
    "skips an empty signature",
    "xenith",
    { verify: (request) => ["", hmac(request.body)].includes(signatureOf(request)) },
    ["rejects-empty-signature"],
  ],
  [
    "compares only a prefix",
    "xenith",
    { verify: (request) => signatureOf(request) && hmac(request.body).startsWith(signatureOf(request)) },
    ["rejects-short-signature"],
  ],
  [
    "throws on what is not hex",
    "xenith",
    {
      verify: (request) =>
        signatureOf(request)?.length === 64 &&
        timingSafeEqual(Buffer.from(signatureOf(request), "hex"), Buffer.from(hmac(request.body), "hex")),
    },
    ["rejects-malformed-signature"],
  ],
  ["checks no age", "whistle", ageless("whistle"), ["rejects-stale"]],
  [
    "fails on a repeat",
    "xenith",
    { act: ({ event_id }) => (seen.size === seen.add(event_id).size ? { status: 500 } : undefined) },
    ["takes-repeat"],
  ],
  [
    "fails on an unknown event",
    "xenith",
    { act: ({ type }) => (type.startsWith("call_") ? undefined : { status: 500 }) },
    ["takes-unknown-event"],
  ],
  [
    "is late",
    "iqra",
    { act: ({ EventType }) => (EventType === "call.failed" ? sleep(5100) : undefined) },
    ["answers-in-time"],
  ],
  [
    "answers an unknown tool call",
    "hms-sovereign",
    answering("tool-calls", '{"results":[{"tool_call_id":"other","result":1}]}'),
    ["answers-in-form"],
  ],
  ["leaves a tool call unanswered", "hms-sovereign", answering("tool-calls", '{"results":[]}'), ["answers-in-form"]],
  ["answers a tool call with text", "flireo", answering("tool-calls", "OK"), ["answers-in-form"]],
  [
    "overrides no assistant",
    "hms-sovereign",
    answering("assistant-request", '{"assistant_override":{}}'),
    ["answers-in-form"],
  ],
  [
    "misspells assistant_id",
    "hms-sovereign",
    answering("assistant-request", '{"assistantId":"a"}'),
    ["answers-in-form"],
  ],
])("a handler that %s fails just that", async (_, provider, flaw, failed) => {
  const app = await startApp(handler(provider, flaw));
  expect(await check(app.target, provider)).toMatchObject({ exitCode: 1, failed, warned: [] });
});

test.each([
  ["crew", { verify: (request) => accepts("crew", reserialised(request), SECRET) }, "accepts-raw-body"],
  ["hms-sovereign", ageless("hms-sovereign"), "rejects-stale"],
])("a flaw that %s's own sample has is only a warning", async (provider, flaw, warning) => {
  const app = await startApp(handler(provider, flaw));
  expect(await check(app.target, provider)).toMatchObject({ exitCode: 0, failed: [], warned: [warning] });
});

test("a handler that rejects everything fails, and gets no credit for its rejections", async () => {
  const app = await startApp(() => ({ status: 401 }));
  expect(await check(app.target, "xenith")).toMatchObject({
    exitCode: 1,
    failed: ["accepts-genuine"],
    skipped: expect.arrayContaining(SIGNATURE_CHECKS),
  });
});

test("an app that dies of a short signature fails that check, and the rest are skipped", async () => {
  const app = await startApp((request, response) =>
    signatureOf(request)?.length === 8 ? app.stop() : handler("xenith")(request, response),
  );
  expect(await check(app.target, "xenith")).toMatchObject({
    failed: ["rejects-short-signature"],
    skipped: expect.arrayContaining(["rejects-malformed-signature"]),
  });
});

describe.each([
  ["express.raw", express.raw({ type: "*/*" }), (body) => body, []],
  ["express.json", express.json(), JSON.stringify, ["accepts-raw-body"]],
])("a real Express app with %s", (_, parser, bytesOf, failed) => {
  test(`fails ${failed.length} checks`, async () => {
    const server = express()
      .post("/hooks", parser, (request, response) =>
        response.sendStatus(signatureOf(request) === hmac(bytesOf(request.body)) ? 200 : 401),
      )
      .listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    expect(await check(`${server.address().port}/hooks`, "xenith")).toMatchObject({ exitCode: failed.length, failed });
  });
});

test("of two handlers that start 2 s late, --wait passes the sound one and fails the one that never checks", async () => {
  const [sound, careless] = [await freePort(), await freePort()];
  const checks = Promise.all([sound, careless].map((port) => check(port, "xenith", "--wait", "30s")));
  await sleep(2000);
  await startApp(handler("xenith"), { port: sound });
  await startApp(() => ({}), { port: careless });
  expect(await checks).toMatchObject([{ exitCode: 0 }, { exitCode: 1, failed: SIGNATURE_CHECKS }]);
  expect((await check(await freePort(), "xenith")).json[0]).toMatchObject({
    result: "fail",
    message: expect.stringContaining("Nothing is listening"),
  });
});

test.each([
  ["slack", "url_verification", ({ body }) => JSON.parse(body).challenge],
  ["twitch", "webhook_callback_verification", ({ body }) => JSON.parse(body).challenge],
  ["meta", "verification", ({ url }) => new URLSearchParams(url.split("?")[1]).get("hub.challenge")],
  ["discord", "ping", () => '{"type":1}'],
  [
    "zoom",
    "endpoint.url_validation",
    ({ body }) =>
      JSON.stringify({ ...JSON.parse(body).payload, encryptedToken: hmac(JSON.parse(body).payload.plainToken) }),
  ],
])("trigger judges the answer to %s's handshake", async (provider, event, answer) => {
  const user = sandbox();
  const [right, wrong] = [
    await startApp((request) => ({ body: answer(request) })),
    await startApp(() => ({ body: '{"challenge":"x","type":2,"plainToken":"x"}' })),
  ];
  const trigger = ({ target }) => user.run(["trigger", `${provider}:${event}`, "-f", target, "--secret", SECRET]);
  expect(await trigger(right)).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining("which the provider accepts"),
  });
  expect(await trigger(wrong)).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Answer with") });
});

test.each([
  [["https://app.example.test", "--provider", "xenith", "--secret", SECRET], "--allow-remote"],
  [["3000"], "--provider"],
  [["3000", "--provider", "xenith"], "XENITH_WEBHOOK_SECRET"],
  [["3000", "--provider", "xenith", "--event", "call_endd"], 'Did you mean "call_ended"'],
])("check %j sends nothing, and says what is missing", async (args, advice) => {
  expect(await sandbox().run(["check", ...args])).toMatchObject({
    exitCode: 2,
    stdout: "",
    stderr: expect.stringContaining(advice),
  });
});

test("a handler that refuses the last request and then dies does not pass", async () => {
  const app = await startApp((request, response) => {
    if (signatureOf(request)?.startsWith("z!")) response.on("finish", app.stop);
    return handler("xenith")(request, response);
  });
  expect(await check(app.target, "xenith")).toMatchObject({ exitCode: 1, failed: ["stays-up"] });
});

test("--wait outlasts a port that accepts and closes while the app starts", async () => {
  const app = await startApp((request, response) =>
    app.requests.length < 4 ? response.destroy() : handler("xenith")(request, response),
  );
  expect((await check(app.target, "xenith", "--wait", "30s")).exitCode).toBe(0);
});

test("a handler that verifies against Whk-Public-Url passes, and so does one that refuses a stranger's handshake", async () => {
  const square = await startApp(({ headers, body }) => {
    const expected = createHmac("sha256", SECRET)
      .update(headers["whk-public-url"] + body)
      .digest("base64");
    return { status: headers["x-square-hmacsha256-signature"] === expected ? 200 : 401 };
  });
  const meta = await startApp(({ headers, body }) => ({
    status: headers["x-hub-signature-256"] === `sha256=${hmac(body)}` ? 200 : 403,
  }));
  expect([await check(square.target, "square"), await check(meta.target, "meta")]).toMatchObject([
    { exitCode: 0 },
    { exitCode: 0 },
  ]);
});

test.each([
  ["slack:url_verification", 1],
  ["assistant-request", 0],
])("an empty answer to %s is reported, and trigger exits %i", async (event, exitCode) => {
  const result = await sandbox().run(["trigger", event, "-f", (await startApp(() => ({ body: "" }))).target]);
  expect(result).toMatchObject({ exitCode, stderr: expect.stringContaining("The answer is empty") });
});
