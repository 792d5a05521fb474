import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { catalog } from "../support/catalogs.ts";
import { ROOT, sandbox } from "../support/sandbox.ts";
import { SAVINGS } from "../support/savings.ts";
import { post, SECRET } from "../support/sender.ts";

const [, FROM_THE_DOCS] = /```yaml\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/catalogs.md"), "utf8"));
const SIGNATURE = { algorithm: "hmac-sha256", header: "X-Acme-Signature" };
const ACME = {
  id: "acme",
  signature: SIGNATURE,
  eventName: ["{body:type}"],
  events: { ping: { body: { type: "ping" } } },
};
const signatureOf = (t, body) => `t=${t},v1=${createHmac("sha256", SECRET).update(`${t}.${body}`).digest("hex")}`;
const dryRun = async (user, ...args) => (await user.run(["trigger", "--dry-run", "--json", ...args])).json[0];

test("the one file in the docs takes a new provider through listen, trigger, replay, verify and check", async () => {
  const user = sandbox({ ACME_WEBHOOK_SECRET: SECRET });
  user.write("acme.yaml", FROM_THE_DOCS);
  const app = await startApp(({ headers, body }) => {
    const t = /t=(\d+)/.exec(headers["x-acme-signature"])?.[1];
    return { status: headers["x-acme-signature"] === signatureOf(t, body) && Date.now() / 1000 - t < 300 ? 200 : 401 };
  });
  const listener = await user.listen(["-f", app.target, "--catalog", "acme.yaml"]);
  const body = '{"id":"evt_1","type":"order.shipped"}';
  await post(listener.url, body, { headers: { "X-Acme-Signature": signatureOf(Math.floor(Date.now() / 1000), body) } });
  expect(await listener.event({ eventId: "evt_1" })).toMatchObject({
    provider: "acme",
    event: "order.shipped",
    verdict: "valid",
  });

  for (const command of [
    ["catalog", "validate", "acme.yaml"],
    ["trigger", "order.created"],
    ["replay", "evt_1", "--new-id"],
    ["verify"],
    ["check", app.target, "--provider", "acme"],
  ]) {
    expect(await user.run(command)).toMatchObject({ exitCode: 0, stderr: expect.not.stringContaining("!") });
  }
});

test("a catalog is found through whk.json, --catalog or the home, as a file, a folder or a folder of them", async () => {
  const user = sandbox();
  user.write("../home/catalogs/one.json", { ...ACME, id: "one" });
  user.write("catalogs/two/provider.yml", `id: two\nsignature: ${JSON.stringify(SIGNATURE)}`);
  user.write(
    "catalogs/two/events/orders/create.yaml",
    "body: { n: 1.50, id: 12345678901234567890, to: +12025550143, zip: 01234 }",
  );
  user.write(
    "three.json",
    JSON.stringify({ ...ACME, id: "three", events: { call_ended: { body: "N" } } }).replace('"N"', '{"n":1.0}'),
  );
  user.write("whk.json", { catalogs: ["catalogs"] });

  expect(await dryRun(user, "one:ping")).toMatchObject({ provider: "one", verdict: "valid" });
  expect(await dryRun(user, "orders/create")).toMatchObject({
    provider: "two",
    request: { body: '{"n":1.50,"id":12345678901234567890,"to":"+12025550143","zip":"01234"}' },
  });
  expect(await dryRun(user, "call_ended", "--catalog", "three.json")).toMatchObject({
    provider: "three",
    request: { body: '{"n":1.0}' },
  });
  expect((await dryRun(user, "call_ended")).provider).toBe("xenith");
});

test("an extension adds and replaces events, under the provider's own id or a new one", async () => {
  const user = sandbox();
  user.write("whk.json", { catalogs: ["more.json", "fork.json"] });
  user.write("more.json", {
    extends: "xenith",
    events: {
      call_parked: { body: { data: { lot: 7 } } },
      call_ended: { wholeBody: true, body: { type: "call_ended" } },
    },
  });
  user.write("fork.json", {
    id: "fork",
    extends: "whistle",
    signature: { header: "X-Fork-Signature" },
    recognise: null,
  });
  expect(JSON.parse((await dryRun(user, "call_parked")).request.body)).toMatchObject({
    type: "call_parked",
    data: { lot: 7, direction: "inbound" },
  });
  expect((await dryRun(user, "call_ended")).request.body).toBe('{"type":"call_ended"}');
  expect((await dryRun(user, "call_analyzed")).provider).toBe("xenith");
  expect((await dryRun(user, "report.created")).request.headers["x-fork-signature"]).toMatch(/^t=\d+,v1=/);
});

test.each(SAVINGS)("JSON and YAML catalogs read the same as %s", async (_, save) => {
  const user = sandbox();
  user.write("all/a.json", save(`// A comment\n${JSON.stringify({ ...ACME, id: "other", name: "Café" }, null, 2)}\n`));
  user.write("all/b.yaml", save(FROM_THE_DOCS));
  expect(await user.run(["catalog", "validate", "all"])).toMatchObject({
    exitCode: 0,
    stdout: expect.stringMatching(/other is valid.*acme is valid/s),
  });
});

const signedWith = (fields) => ({ ...ACME, signature: { ...SIGNATURE, ...fields } });
test.each([
  ["a.json", { ...ACME, signatur: {} }, /a\.json:\d+: the file has no field "signatur"\. Did you mean "signature"/],
  ["a.json", { id: "acme" }, /a\.json:1: signature is missing.*"extends"/s],
  ["a.json", { events: {} }, /id is missing/],
  ["a.json", signedWith({ algorithm: "md5" }), /a\.json:4: signature\.algorithm must be one of hmac-sha256/],
  ["a.json", signedWith({ signed: "{timestamp}.{body}" }), /signature\.timestamp is missing.*"unit"/s],
  ["a.json", signedWith({ signed: "{bdy}" }), /signature\.signed holds \{bdy\}/],
  ["a.json", signedWith({ signed: "{url}" }), /leaves the body unsigned/],
  ["a.json", signedWith({ format: "t={timestamp},v1={signature}" }), /separator/],
  ["a.json", { extends: "xenit" }, /a\.json:2: extends names "xenit".*Did you mean "xenith"/s],
  [
    "a.json",
    { ...ACME, events: { ping: { body: "{{uid}}" } } },
    /a\.json:11: events\.ping cannot be built.*Did you mean "u[lu]id"/,
  ],
  [
    "a.json",
    { ...ACME, scenarios: { s: { steps: [{ event: "pong" }] } } },
    /scenarios\.s cannot be built.*Did you mean "ping"/,
  ],
  ["a.yaml", "id: acme\nevents:\n  ping:\n    body: { id: {{uuid}} }\n", /a\.yaml:4: .*Put it in quotes/s],
  ["a.yaml", "id: acme\nname: !!js/function 'f(){}'\n", /a\.yaml:2: Unresolved tag/],
  ["a.yaml", "id: acme\nrequest: &r\n  body: *r\n", /plain data/],
  ["a.yaml", "id: acme\n\ndeadline: soon\n", /a\.yaml:3: deadline must be a duration/],
])("validate names the file, the place and the fix in %s: %j", async (name, content, message) => {
  const user = sandbox();
  user.write(name, content);
  expect(await user.run(["catalog", "validate", name])).toMatchObject({
    exitCode: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("catalogs that extend each other are refused", async () => {
  const user = sandbox();
  user.write("all/a.json", { id: "a", extends: "b" });
  user.write("all/b.json", { id: "b", extends: "a" });
  expect((await user.run(["catalog", "list", "--catalog", "all"])).stderr).toContain("in a circle");
});

test.each([["acme"], ["stripe"], ["acme", "--out", "acme.yaml"]])(
  "init %s writes a catalog that works at once, and never overwrites it",
  async (id, ...flags) => {
    const user = sandbox();
    const { stdout, stderr } = await user.run(["catalog", "init", id, ...flags]);
    expect((await user.run(["catalog", "validate", stdout.trim()])).stdout).toContain("0 warnings");
    expect((await user.run(/whk (trigger .*)/.exec(stderr)[1].split(" "))).exitCode).toBe(0);
    expect((await user.run(["catalog", "init", id, ...flags])).stderr).toContain("is there already");
  },
);

test("the JSON Schema takes every built-in provider and a new catalog, and refuses a typo", async () => {
  const fits = new Ajv({ strict: false }).compile(JSON.parse(readFileSync(join(ROOT, "schemas/catalog.schema.json"))));
  const starter = parse(readFileSync((await sandbox().run(["catalog", "init", "acme"])).stdout.trim(), "utf8"));
  expect([...catalog.providers, starter].filter((one) => !fits(JSON.parse(JSON.stringify(one))))).toEqual([]);
  expect(fits({ ...starter, event: {} })).toBe(false);
});

test("catalog show gives an event's origin, its scheme and a sample", async () => {
  const { stdout } = await sandbox().run(["catalog", "show", "tool-calls"]);
  expect(stdout).toMatch(/documented.*hmac-sha256 of \{timestamp\}\.\{body\}.*within 10s.*tool_call_list/s);
});
