// One delivery, as large and as awkward as the relay allows, under a heap that is far too small to parse it whole.

import { createHmac } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { heapCap } from "../support/memory.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const MIB = 2 ** 20;
const FORM = { "Content-Type": "application/x-www-form-urlencoded" };
const TWILIO = { ...FORM, "X-Twilio-Signature": Buffer.alloc(20).toString("base64") };
const STRIPE = { "Stripe-Signature": `t=1,v1=${"0".repeat(64)}` };
const SECRETS = { TWILIO_WEBHOOK_SECRET: SECRET, STRIPE_WEBHOOK_SECRET: SECRET, XENITH_WEBHOOK_SECRET: SECRET };

const formOf = (fields) => Array.from({ length: fields }, (_, index) => index.toString(36)).join("&");

test("a form of four million fields is refused at once, and can still be shown and searched", SLOW, async () => {
  const user = sandbox({ ...SECRETS, ...heapCap(96) });
  const app = await startApp();
  const listener = await user.listen(["-f", app.target]);
  const { headers } = await post(listener.url, `${formOf(4_000_000)}&last=a+needle%21`, { headers: TWILIO });
  const id = headers["whk-delivery-id"];
  expect(await listener.event({ id, outcome: "delivered" })).toMatchObject({ verdict: "invalid" });

  const limit = "over the limit of 10,000 fields";
  expect(await user.run(["verify", id])).toMatchObject({ exitCode: 1, stdout: expect.stringContaining(limit) });
  expect(await user.run(["show", id])).toMatchObject({ exitCode: 0, stdout: expect.stringContaining(limit) });
  expect((await user.run(["verify", id, "--json"])).stdout).toContain("The signature was not checked: the form");
  expect((await user.run(["list", "--search", "needle!", "--json"])).json).toMatchObject([{ id }]);
  for (const edit of [["--set", "last=1"], ["--set", "last.inner=1"], ["--resign"]]) {
    const replayed = await user.run(["replay", id, "-f", app.target, ...edit]);
    expect(replayed).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(limit) });
  }
  expect(app.requests).toHaveLength(1);
});

test("a genuine form of 10,000 fields is valid", async () => {
  const user = sandbox(SECRETS);
  const [url, body] = ["https://example.com/voice", formOf(10_000)];
  const signed = url + [...new URLSearchParams(body).keys()].sort().join("");
  const signature = createHmac("sha1", SECRET).update(signed).digest("base64");
  const args = [
    "--body",
    user.write("form", body),
    "-H",
    `Content-Type: ${FORM["Content-Type"]}`,
    "--provider",
    "twilio",
    "--signature",
    signature,
    "--url",
    url,
  ];
  expect((await user.run(["verify", ...args, "--json"])).json).toMatchObject([{ verdict: "valid" }]);
});

test.each([
  ["a form of one field that is all plus signs", TWILIO, () => `a=${"+".repeat(23 * MIB)}`],
  ["a form of empty fields", TWILIO, () => "a&".repeat(MIB / 2)],
  [
    "JSON that would be 100 MB if it were indented",
    STRIPE,
    () => `${"[".repeat(199)}${"0,".repeat(130_000)}0${"]".repeat(199)}`,
  ],
  ["JSON of millions of objects", STRIPE, () => `[${"{},".repeat(8 * MIB)}{}]`],
  ["JSON of millions of keys with bad escapes", STRIPE, () => `{${'"t\\xpe":0,'.repeat(2 * MIB)}"a":0}`],
  ["an event name of 24 MiB", STRIPE, () => Buffer.from(`{"type":"${"\xff".repeat(24 * MIB)}"}`, "latin1")],
  ["200 MiB compressed", { ...STRIPE, "Content-Encoding": "gzip" }, () => gzipSync(Buffer.alloc(200 * MIB, "["))],
  ["a header of 15,000 signatures", { "Stripe-Signature": `t=1${",v1=".repeat(15_000)}` }, () => "{}"],
])("a listener with a small heap outlives %s, and starts again with it held", SLOW, async (_, headers, body) => {
  const user = sandbox({ ...SECRETS, ...heapCap(64) });
  const app = await startApp();
  await app.stop();
  const first = await user.listen(["-f", app.target]);
  const id = (await post(first.url, body(), { headers })).headers["whk-delivery-id"];
  await first.event({ id, verdict: "invalid" });
  expect(await first.stop()).toBe(0);

  const restarted = await startApp(undefined, { port: app.port });
  const second = await user.listen(["-f", app.target]);
  await second.event({ id, outcome: "delivered" });
  expect((await postSigned(second.url, "xenith", { type: "call_ended" })).status).toBe(200);
  expect(restarted.requests).toHaveLength(2);
  expect((await user.run(["verify", id], { env: heapCap(96) })).exitCode).toBe(1);
});

test("one field of JSON with millions of objects is edited without parsing the rest", SLOW, async () => {
  const user = sandbox({ ...SECRETS, ...heapCap(96) });
  const app = await startApp();
  const listener = await user.listen(["-f", app.target]);
  const items = "{},".repeat(4 * MIB);
  const id = (await postSigned(listener.url, "xenith", `{"a":[${items}1]}`)).headers["whk-delivery-id"];
  await listener.event({ id, outcome: "delivered" });
  expect((await user.run(["replay", id, "--set", `a[${4 * MIB}]=2`])).exitCode).toBe(0);
  expect(app.requests[1].body.equals(Buffer.from(`{"a":[${items}2]}`))).toBe(true);
});

test("JSON with millions of escapes is searched", SLOW, async () => {
  const user = sandbox({ ...SECRETS, ...heapCap(96) });
  const listener = await user.listen(["-f", (await startApp()).target]);
  const body = `{"a":"${"\\/".repeat(8 * MIB)}caf\\u00e9"}`;
  const id = (await postSigned(listener.url, "xenith", body)).headers["whk-delivery-id"];
  await listener.event({ id, outcome: "delivered" });
  expect((await user.run(["list", "--search", "/café", "--json"])).json).toMatchObject([{ id }]);
});
