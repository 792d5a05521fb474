import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { heapCap } from "../support/memory.ts";
import { BIN, sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const ACME = { id: "acme", signature: { algorithm: "hmac-sha256", header: "X-Acme-Signature" } };
const ACME_YAML = "id: acme\nsignature: {algorithm: hmac-sha256, header: X-Acme-Signature}\n";
/** Ends a run that would otherwise take all the machine's memory or time. */
const BOUNDED = { timeout: 20_000, killSignal: "SIGKILL", env: heapCap(400) };

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const refusal = (text) => ({ exitCode: 2, stderr: expect.stringContaining(text) });

async function trigger(user, event, ...flags) {
  const app = await startApp();
  const result = await user.run(["trigger", event, "-f", app.target, "--secret", SECRET, ...flags], BOUNDED);
  return { ...result, body: app.requests[0] && JSON.parse(app.requests[0].body) };
}

function triggerFrom(name, content) {
  const user = sandbox();
  return trigger(user, "acme:ping", "--catalog", user.write(name, content));
}

function leaveClutterIn(...folders) {
  for (const folder of folders) {
    for (const name of [".DS_Store", "._ping.json", "._provider.json", "Thumbs.db", "desktop.ini"])
      writeFileSync(join(folder, name), Buffer.from("0005160700020000ff", "hex"));
  }
}

test("what file managers leave among the built-in catalogs is ignored", async () => {
  const user = sandbox();
  const copy = join(user.root, "whk");
  for (const name of ["bin", "dist", "fixtures", "package.json"])
    cpSync(join(dirname(BIN), "..", name), join(copy, name), { recursive: true });
  symlinkSync(join(dirname(BIN), "../node_modules"), join(copy, "node_modules"));
  const copied = user.using(join(copy, "bin/whk.js"));
  const before = await copied.run(["catalog", "list", "stripe", "--json"]);

  leaveClutterIn(...["", "stripe", "stripe/events"].map((folder) => join(copy, "fixtures", folder)));
  expect(await trigger(copied, "call_ended")).toMatchObject({ exitCode: 0 });
  expect(await copied.run(["catalog", "list", "stripe", "--json"])).toEqual({ ...before, exitCode: 0 });
});

test("what file managers leave in a user's catalogs is ignored", async () => {
  const user = sandbox();
  user.write("catalogs/acme/provider.json", ACME);
  user.write("catalogs/acme/events/ping.json", { body: { ok: true } });
  leaveClutterIn(...["", "acme", "acme/events"].map((folder) => join(user.cwd, "catalogs", folder)));
  expect(await trigger(user, "acme:ping", "--catalog", "catalogs")).toMatchObject({ body: { ok: true } });
  expect((await user.run(["catalog", "validate", "catalogs", "--json"])).json).toMatchObject([{ events: 1 }]);
});

test.each([
  ["a device", "limit of 64 MiB", (path) => symlinkSync("/dev/zero", path)],
  ["a named pipe", "not an ordinary file", (path) => execFileSync("mkfifo", [path])],
  ["a link to itself", "symbolic links form a loop", (path) => symlinkSync(path, path)],
  [
    "a folder with links that lead back up",
    "over 24 folders deep",
    (path) => {
      mkdirSync(join(path, "events"), { recursive: true });
      writeFileSync(join(path, "provider.json"), JSON.stringify(ACME));
      for (const name of ["a", "b"]) symlinkSync(".", join(path, "events", name));
    },
  ],
  [
    "a folder of a million paths",
    "over 100,000 files",
    (path) => {
      const levels = ["events", ...times(6, (level) => `level${level}`)];
      for (const level of levels) mkdirSync(join(path, level), { recursive: true });
      writeFileSync(join(path, "provider.json"), JSON.stringify(ACME));
      for (const [index, next] of levels.slice(1).entries())
        times(10, (name) => symlinkSync(`../${next}`, join(path, levels[index], String(name))));
    },
  ],
  [
    "a folder of other JSON files",
    "over 1,000 catalogs",
    (path) => {
      mkdirSync(path);
      times(1001, (name) => writeFileSync(join(path, `${name}.json`), "{}"));
    },
  ],
])("a catalogs entry that names %s is refused", SLOW, async (_, message, make) => {
  const user = sandbox();
  make(join(user.cwd, "entry"));
  user.write("whk.json", { catalogs: ["entry"] });
  // A heap cap does not limit buffers, so the data segment is limited too.
  const wrap = ["sh", "-c", 'ulimit -d 1500000; exec "$@"', "sh"];
  expect(await user.run(["catalog", "list"], { ...BOUNDED, wrap })).toMatchObject(refusal(message));
});

test("a catalog can come from the shell's process substitution", async () => {
  const user = sandbox();
  user.write("acme.json", { ...ACME, events: { ping: {} } });
  const wrap = ["bash", "-c", 'exec "$@" <(cat acme.json)', "bash"];
  expect((await user.run(["catalog", "list", "acme", "--catalog"], { wrap })).stdout).toContain("ping");
});

test.each([
  ["text that each uses the last ten times", 12, (last) => last.repeat(10), "limit of 1,000,000 values or 64 MiB"],
  ["lists that each use the last ten times", 12, (last) => times(10, () => last), "limit of 1,000,000 values"],
  ["a chain of 20,000", 20_000, (last) => last, "limit of 500 levels"],
])("values that are %s are refused", async (_, length, using, message) => {
  const values = Object.fromEntries([["v0", "x"], ...times(length, (n) => [`v${n + 1}`, using(`{{v${n}}}`)])]);
  const events = { ping: { values, body: { a: `{{v${length}}}` } } };
  expect(await triggerFrom("acme.json", { ...ACME, events })).toMatchObject(refusal(message));
});

test.each([120, 30_000])("a YAML anchor that is used %i times is read", SLOW, async (uses) => {
  const items = "      - *item\n      - {<<: *item, n: 2}\n".repeat(uses / 2);
  const text = `${ACME_YAML}events:\n  ping:\n    values: {item: &item {sku: a, n: 1}}\n    body:\n${items}`;
  const { body } = await triggerFrom("acme.yaml", text);
  expect(body).toEqual(times(uses, (index) => ({ sku: "a", n: 1 + (index % 2) })));
});

test.each([
  ["lists", (last) => `[${times(10, () => last)}]`],
  ["merges", (last) => `{<<: [${times(10, () => last)}]}`],
])("YAML %s of aliases to aliases are refused", async (_, using) => {
  const levels = times(12, (n) => `l${n + 1}: &l${n + 1} ${using(`*l${n}`)}\n`).join("");
  const result = await triggerFrom("acme.yaml", `${ACME_YAML}l0: &l0 {a: b}\n${levels}`);
  expect(result).toMatchObject(refusal("aliases expand past the limit of 2,000,000 values"));
});

/** Nine levels, each of which refers to the next eight times. */
function sharedRefs(prefix, combine) {
  const levels = times(9, (n) => [`l${n}`, combine(times(8, () => ({ $ref: `${prefix}/l${n + 1}` })))]);
  return Object.fromEntries([...levels, ["l9", { type: "object" }]]);
}
const asProperties = (refs) => ({ type: "object", properties: { ...refs } });

test.each([
  ["shared $refs", sharedRefs("#/components/schemas", asProperties)],
  ["shared $refs under allOf", sharedRefs("#/components/schemas", (allOf) => ({ allOf }))],
  ["a billion items", { l0: { type: "array", minItems: 1e9, items: true } }],
  ["a long example many times", { l0: { type: "array", minItems: 50_000, items: { example: "x".repeat(1e5) } } }],
])("an OpenAPI description whose sample would have %s is refused", SLOW, async (_, schemas) => {
  const user = sandbox();
  const content = { "application/json": { schema: { $ref: "#/components/schemas/l0" } } };
  user.write("api.json", { webhooks: { ping: { post: { requestBody: { content } } } }, components: { schemas } });
  expect(await user.run(["catalog", "import", "api.json"], BOUNDED)).toMatchObject(refusal("limit of 5,000,000 steps"));
});

test.each([
  ["sampled", asProperties, [], "limit of 5,000,000 steps"],
  ["checked", (allOf) => ({ allOf: [...allOf, { required: ["a"] }] }), ["--args", "{}"], "limit of 100,000 $refs"],
])("a tool whose shared $refs cannot be %s in reasonable time is refused", SLOW, async (_, combine, flags, message) => {
  const user = sandbox();
  user.write("tools.json", [{ name: "a", parameters: { $ref: "#/$defs/l0", $defs: sharedRefs("#/$defs", combine) } }]);
  expect(await trigger(user, "tool-calls", "--tools", "tools.json", ...flags)).toMatchObject(refusal(message));
});
