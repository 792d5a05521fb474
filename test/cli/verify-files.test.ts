import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { signedHeaders } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";

const BODY = '{"type":"call_ended",\n"name":"café"}';
const SIGNATURE = signedHeaders("xenith", Buffer.from(BODY), SECRET)["x-xenith-signature"];
const LENGTH = `Content-Length: ${Buffer.byteLength(BODY)}`;
const head = (end, ...lines) =>
  ["POST /hooks HTTP/1.1", "Host: example.com", `X-Xenith-Signature: ${SIGNATURE}`, ...lines, "", ""].join(end);
const chunked = (end) =>
  `${head(end, "Transfer-Encoding: chunked")}5;ext=1${end}${BODY.slice(0, 5)}${end}${(Buffer.byteLength(BODY) - 5).toString(16)}${end}${BODY.slice(5)}${end}0${end}Trailer: x${end}${end}`;

test("a folder of exports, HAR files and raw requests in every framing verifies", async () => {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const listener = await user.listen();
  await postSigned(listener.url, "xenith", BODY);
  await listener.event({ type: "delivery" });
  for (const format of ["json", "har", "http"])
    user.write(`saved/export.${format}`, (await user.run(["export", "last", "--format", format])).stdout);
  const raw = {
    crlf: head("\r\n", LENGTH) + BODY,
    "lf-and-an-editors-newline": `${head("\n", LENGTH)}${BODY}\n`,
    "no-length-and-trailing-spaces": head(" \n") + BODY,
    "chunked-crlf": chunked("\r\n"),
    "chunked-lf": chunked("\n"),
    bom: `\ufeff${head("\r\n", LENGTH)}${BODY}`,
    "utf-16": Buffer.from(`\ufeff${head("\r\n", LENGTH)}${BODY}\r\n`, "utf16le"),
    two: `${head("\r\n", LENGTH)}${BODY}\r\n${chunked("\r\n")}`,
  };
  for (const [name, content] of Object.entries(raw)) user.write(`saved/raw/${name}.http`, content);
  user.write("saved/README.md", "# Fixtures");

  const result = await user.run(["verify", "saved", "--json"]);
  expect(result.json.map(({ verdict }) => verdict)).toEqual(Array(12).fill("valid"));
  expect([result.exitCode, result.stderr]).toEqual([0, expect.stringContaining("Passed over saved/README.md")]);
});

test.each([
  ["cut.http", chunked("\r\n").slice(0, -30), "cut.http:8: this is not a whole chunk"],
  ["bad.http", head("\n", "no colon here"), "bad.http:4"],
  ["body.json", BODY, "use --body"],
  ["empty.har", '{"log":{"entries":[]}}', "no requests"],
])("%s is an error and never a pass, in the JUnit report too", async (name, content, advice) => {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  user.write(name, content);
  expect(await user.run(["verify", name, "--junit", "out.xml"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining(advice),
  });
  expect(readFileSync(join(user.cwd, "out.xml"), "utf8")).toContain('failures="1"');
});

test.each([
  ["with a trailing CR", { XENITH_WEBHOOK_SECRET: `${SECRET}\r` }, 1, "secret-whitespace"],
  ["in quotes", { XENITH_WEBHOOK_SECRET: `'${SECRET}'` }, 1, "secret-quoted"],
  [
    "that is another provider's",
    { XENITH_WEBHOOK_SECRET: "crew's", CREW_WEBHOOK_SECRET: SECRET },
    1,
    "secret-other-provider",
  ],
  ["that is empty", { XENITH_WEBHOOK_SECRET: "" }, 2, "XENITH_WEBHOOK_SECRET is empty"],
])("a secret %s fails, and the cause is named", async (_, env, exitCode, cause) => {
  const result = await sandbox(env).run(["verify", "--body", "-", "--provider", "xenith", "--signature", SIGNATURE], {
    input: BODY,
  });
  expect(result).toMatchObject({ exitCode, stdout: expect.stringContaining(cause) });
  expect(result.stdout + result.stderr).not.toMatch(new RegExp(`${SECRET}|${SIGNATURE}`));
});

test("the listener and show name the cause too, and show works out what the listener passed over", async () => {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const listener = await user.listen();
  const ids = [];
  for (const body of [BODY, JSON.stringify({ large: "x".repeat(300_000) })]) {
    const answer = await post(listener.url, `${body}\n`, {
      headers: signedHeaders("xenith", Buffer.from(body), SECRET),
    });
    ids.push(answer.headers["whk-delivery-id"]);
  }
  expect(await listener.event({ id: ids[0] })).toMatchObject({
    verdict: "invalid",
    cause: "body-newline",
    message: expect.stringContaining("final newline"),
  });
  expect((await listener.event({ id: ids[1] })).cause).toBeUndefined();
  for (const id of ids) expect((await user.run(["show", id])).stdout).toMatch(/Cause +body-newline/);
});

test("a JUnit report is well-formed whatever the payload holds", async () => {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const hostile = '{"type":"]]><a b=\\"&\\u0000\\u001b\\uffff\\ud800\'"}';
  user.write("<&>.http", head("\n") + hostile);
  user.write("good.http", head("\n") + BODY);
  expect((await user.run(["verify", "<&>.http", "good.http", "--junit", "reports/out.xml"])).exitCode).toBe(1);

  const tags = [];
  const parser = new SaxesParser();
  parser.on("opentag", (tag) => tags.push(tag));
  parser.write(readFileSync(join(user.cwd, "reports/out.xml"), "utf8")).close();
  expect(tags.map(({ name }) => name)).toEqual(["testsuites", "testsuite", "testcase", "failure", "testcase"]);
  expect(tags[2].attributes.name).toContain('<&>.http ]]><a b="&');
});

test("a form with only --signature and --url verifies where the provider signs its fields", async () => {
  const url = "https://example.com/sms";
  const signature = createHmac("sha1", SECRET).update(`${url}Bodyhi thereTo+1`).digest("base64");
  const args = [
    "verify",
    "--body",
    "-",
    "--provider",
    "twilio",
    "--signature",
    signature,
    "--url",
    url,
    "--secret",
    SECRET,
  ];
  expect((await sandbox().run(args, { input: "To=%2B1&Body=hi+there" })).exitCode).toBe(0);
});
