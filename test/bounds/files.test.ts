// Each file is of a size at which quadratic time would overrun the test's timeout, or a wasteful parser its heap.

import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { accepts, signedHeaders } from "../support/core-verifiers.ts";
import { heapCap } from "../support/memory.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const BOUNDED = { timeout: 40_000, killSignal: "SIGKILL" };
const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const refusal = (text) => ({ exitCode: 2, stderr: expect.stringContaining(text) });

function harOf(entries) {
  const text = JSON.stringify({ type: "call_ended", lines: times(1000, (n) => ({ role: "user", text: `line ${n}` })) });
  const headers = Object.entries(signedHeaders("xenith", Buffer.from(text), SECRET)).map(([name, value]) => ({
    name,
    value,
  }));
  const entry = { request: { method: "POST", url: "https://example.com/", headers, postData: { text } } };
  return JSON.stringify({ log: { entries: times(entries, () => entry) } }, null, 2);
}

test(
  "a HAR file of 90 MB is imported within a heap of 300 MB, and a mistake at its end is given its line",
  SLOW,
  async () => {
    const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET, ...heapCap(300) });
    const har = harOf(2200);
    expect(har.length).toBeGreaterThan(90e6);
    const imported = await user.run(["import", user.write("big.har", har), "--json"], BOUNDED);
    expect(imported.json.filter(({ verdict }) => verdict === "valid")).toHaveLength(2200);

    const at = har.lastIndexOf('"POST"');
    user.write("big.har", `${har.slice(0, at)}"P0ST"${har.slice(at + 6)}`);
    const line = har.slice(0, at).split("\n").length;
    expect(await user.run(["import", "big.har"], BOUNDED)).toMatchObject(refusal(`big.har:${line}: log.entries[2199]`));
  },
  120_000,
);

test("raw HTTP of 30,000 requests is read, down to the line of a mistake at its end", SLOW, async () => {
  const user = sandbox();
  const request = "POST / HTTP/1.1\r\nHost: a\r\nA: 1\r\nB: 2\r\nContent-Length: 3\r\n\r\n{}\n";
  user.write("many.http", `${request.repeat(30_000)}POST / HTTP/1.1\r\nwrong\r\n\r\n`);
  expect(await user.run(["import", "many.http"], BOUNDED)).toMatchObject(refusal("many.http:210002: a header needs"));
});

test("a chunked request may end in millions of trailers", SLOW, async () => {
  const user = sandbox();
  user.write("a.http", `POST / HTTP/1.1\nTransfer-Encoding: chunked\n\n2\n{}\n0\n${"a: b\n".repeat(5_000_000)}`);
  expect((await user.run(["import", "a.http"], BOUNDED)).exitCode).toBe(0);
  expect((await user.run(["show", "last", "--body"])).stdout).toBe("{}");
});

test.each([
  ["values of several lines", 'A="one\ntwo"\n'],
  ["unclosed quotes", 'A="one\n'],
])("a secret is found after 200,000 %s in .env", async (_, assignment) => {
  const [user, app] = [sandbox(), await startApp()];
  user.write(".env", `${assignment.repeat(200_000)}XENITH_WEBHOOK_SECRET=${SECRET}\n`);
  expect((await user.run(["trigger", "xenith:call_ended", "-f", app.target], BOUNDED)).exitCode).toBe(0);
  expect(accepts("xenith", app.requests[0], SECRET)).toBe(true);
});

test.each([
  ["acme.jsonc", (members) => `{"extends": "xenith", "events": {"ping": {"body": {\n${members(", // why\n")}}}}}`],
  ["acme.yaml", (members) => `extends: xenith\nevents:\n  ping:\n    body:\n      ${members("\n      ")}\n`],
])("%s may have 150,000 keys, with numbers that keep their digits", SLOW, async (name, write) => {
  const [user, app] = [sandbox(), await startApp()];
  const members = times(150_000, (n) => `"k${n}": 1.50`);
  user.write(
    name,
    write((separator) => members.join(separator)),
  );
  await user.run(["trigger", "xenith:ping", "--catalog", name, "-f", app.target], BOUNDED);
  expect(app.bodies().map((body) => body.includes(members.join(",").replaceAll(" ", "")))).toEqual([true]);
});

test.each([
  ["a quote in a comment", "whk.json", `// "\n${"[".repeat(100_000)}`],
  ["YAML", "deep.yaml", "[".repeat(20_000) + "]".repeat(20_000)],
  ["YAML aliases", "deep.yaml", `l0: &l0 []\n${times(300, (n) => `l${n + 1}: &l${n + 1} [*l${n}]\n`).join("")}`],
])("nesting is limited despite %s", async (_, name, text) => {
  const user = sandbox();
  user.write(name, text);
  const result = await user.run(["catalog", "list", "--catalog", name], BOUNDED);
  expect(result).toMatchObject(refusal("nested more than 200 levels deep"));
});

test.each([
  [17, ["verify", "--body", "/dev/null", "--headers", "huge"], "over 16 MiB"],
  [65, ["catalog", "validate", "huge"], "over 64 MiB"],
  [257, ["catalog", "import", "huge"], "over 256 MiB"],
  [501, ["import", "huge"], "over 500 MiB"],
])("a file of %i MiB is refused by %j, with its limit", async (mebibytes, args, message) => {
  const user = sandbox();
  truncateSync(user.write("huge", ""), mebibytes * 2 ** 20);
  expect(await user.run(args, BOUNDED)).toMatchObject(refusal(message));
});

test.each(["-", "/dev/stdin"])("a pipe that is read as %s is limited too", async (path) => {
  const wrap = ["sh", "-c", 'head -c 20000000 /dev/zero | "$@"', "sh"];
  const result = await sandbox().run(["verify", "--body", "/dev/null", "--headers", path], { ...BOUNDED, wrap });
  expect(result).toMatchObject(refusal("over 16 MiB"));
});

test.each([
  [
    "many.http",
    `@a = 1\n${"POST /a\nA: {{a}}\n\n{}\n###\n".repeat(50_000)}wrong`,
    "many.http:250002: a request has to",
  ],
  ["long.http", `POST /a\n\n${"{{ a\n".repeat(500_000)}###\nwrong`, "long.http:500004: a request has to"],
  [
    "doubling.http",
    `${times(40, (n) => `@v${n} = {{v${n + 1}}}{{v${n + 1}}}\n`).join("")}POST /a\n\n{{v0}}`,
    "over 256 MiB",
  ],
  ["huge.http", `POST /a\n\n${"a".repeat(2 ** 22)}`, "over 4 MiB"],
  ["many.sh", `${"curl a.test -H 'A: b' -d $'\\n'\n".repeat(50_000)}curl $A`, "many.sh:50001: only a shell"],
  ["long.sh", `curl a.test -d "${'\\"a'.repeat(1_000_000)}`, "long.sh:1: a quote is never closed"],
  ["long.cmd", `curl a.test -d ^"${'^\\^"a%'.repeat(500_000)}`, "long.cmd:1: a quote is never closed"],
])("%s is read to its mistake or its limit", SLOW, async (name, text, message) => {
  const user = sandbox();
  user.write(name, text);
  expect(await user.run(["import", name], BOUNDED)).toMatchObject(refusal(message));
});
