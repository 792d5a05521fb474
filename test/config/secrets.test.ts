import { readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parseGivenSecret } from "../../src/config/secrets.ts";
import { startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { postSigned, SECRET } from "../support/sender.ts";

const CALL = { event_id: "evt_1", type: "call_ended" };
const NAME = "XENITH_WEBHOOK_SECRET";

async function verdictAt(listener, provider, secret) {
  const { headers } = await postSigned(listener.url, provider, CALL, { secret });
  return (await listener.event({ id: headers["whk-delivery-id"] })).verdict;
}

test("a secret comes from the flag, the variable, .env.local, .env, the store or the listener, in that order", async () => {
  const user = sandbox();
  await user.listen(["--secret", "lent"]);
  await user.run(["secret", "set", "xenith"], { input: "stored\r\n" });
  const files = [user.write(".env.local", `${NAME}=local`), user.write(".env", `${NAME}=shared`)];
  async function expectSigned(secret, source, flags = [], env = {}) {
    const { json, stderr } = await user.run(["trigger", "call_ended", "--dry-run", "--json", ...flags], { env });
    expect(accepts("xenith", { ...json[0].request, body: Buffer.from(json[0].request.body) }, secret)).toBe(true);
    expect(stderr).toBe(`Signed with the secret from ${source}.\n`);
  }

  await expectSigned("flag", "--secret", ["--secret", "flag"], { [NAME]: "variable" });
  await expectSigned("variable", NAME, ["--secret", "crew=another's"], { [NAME]: "variable" });
  await expectSigned("local", `${NAME} in .env.local`, [], { [NAME]: "" });
  rmSync(files[0]);
  await expectSigned("shared", `${NAME} in .env`);
  rmSync(files[1]);
  await expectSigned("stored", "whk secret set");
  await user.run(["secret", "remove", "xenith"]);
  await expectSigned("lent", "the running listener");
});

test("--secret is split only after a known provider's id, and may not be empty", () => {
  const parse = (text) => parseGivenSecret(text, (id) => id === "crew");
  expect(parse("crew=YQ==")).toEqual({ provider: "crew", value: "YQ==" });
  for (const value of ["YQ==", "crew", "=a"]) expect(parse(value)).toEqual({ provider: undefined, value });
  for (const text of ["", "crew="]) expect(() => parse(text)).toThrow("is empty");
});

test("a .env at the project's root serves a subfolder, past a folder named .env, and one above the root does not", async () => {
  const user = sandbox();
  user.write(".env", "HMS_SOVEREIGN_WEBHOOK_SECRET=inside");
  user.write("../.env", `${NAME}=outside`);
  const cwd = dirname(dirname(user.write("api/.env/pyvenv.cfg", "")));
  expect((await user.run(["secret", "list", "--json"], { cwd })).json).toMatchObject([
    { provider: "hms-sovereign", source: "HMS_SOVEREIGN_WEBHOOK_SECRET in ../.env" },
  ]);
});

test("during a rotation either secret is valid, and the first signs", async () => {
  const user = sandbox();
  const app = await startApp();
  const listener = await user.listen(["-f", app.target, "--secret", "new", "--secret", "old"]);
  const verdicts = [];
  for (const secret of ["old", "new", "older"]) verdicts.push(await verdictAt(listener, "xenith", secret));
  expect(verdicts).toEqual(["valid", "valid", "invalid"]);
  await user.run(["trigger", "call_ended"]);
  expect(accepts("xenith", app.requests[3], "new")).toBe(true);
});

test("the listener's secret serves trigger, replay and verify, and is never printed or written to disk", async () => {
  const user = sandbox();
  const app = await startApp();
  const listener = await user.listen(["-f", app.target, "--secret", SECRET]);
  expect(await verdictAt(listener, "whistle", SECRET)).toBe("valid");
  const runs = [];
  for (const args of [["replay", "last"], ["trigger", "report.created"], ["verify"], ["secret", "list"]]) {
    runs.push(await user.run(args));
  }
  expect(runs.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0, 0]);
  expect(app.requests.map((request) => accepts("whistle", request, SECRET))).toEqual([true, true, true]);

  const files = readdirSync(user.root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const holding = (text) => files.filter(({ parentPath, name }) => readFileSync(join(parentPath, name)).includes(text));
  expect(holding("report.created")).not.toEqual([]);
  expect(holding(SECRET)).toEqual([]);
  for (const { stdout, stderr } of [listener, ...runs]) expect(stdout + stderr).not.toContain(SECRET);
});

test("a development secret is made once per provider, even by commands that start together", async () => {
  const user = sandbox();
  const shown = await Promise.all(["xenith", "xenith", "xenith", "crew"].map((id) => user.run(["secret", "show", id])));
  expect(new Set(shown.slice(0, 3).map(({ stdout }) => stdout)).size).toBe(1);
  expect(shown[3].stdout).not.toBe(shown[0].stdout);

  const app = await startApp();
  const { stderr } = await user.run(["trigger", "call_ended", "-f", app.target]);
  expect(stderr).toContain("whk secret show xenith");
  expect(accepts("xenith", app.requests[0], shown[0].stdout.trim())).toBe(true);
});

test("a real delivery is no-secret beside a development secret, and valid once the listener's .env has the right one", async () => {
  const user = sandbox();
  await user.run(["secret", "show", "xenith"]);
  const listener = await user.listen();
  const verdict = () => verdictAt(listener, "xenith", SECRET);
  expect(await verdict()).toBe("no-secret");

  user.write(".env", `${NAME}=${SECRET}`);
  await listener.waitFor(async () => (await verdict()) === "valid");
  user.write(".env", `${NAME}="half saved`);
  await listener.waitFor(async () => (await verdict()) && listener.stderr.includes(".env:1"));
  expect(await verdict()).toBe("valid");
});

test("secret set, show, list and remove keep one secret per provider", async () => {
  const user = sandbox();
  const secret = "whsec_0123456789abcdefghij";
  expect(await user.run(["secret", "set", "crew"], { input: `${secret}\n` })).toMatchObject({
    exitCode: 0,
    stdout: "",
  });
  expect((await user.run(["secret", "show", "crew"])).stdout).toBe(`${secret}\n`);
  expect((await user.run(["secret", "list"])).stdout).toBe("crew  ••••••••ghij  whk secret set\n");
  expect((await user.run(["secret", "remove", "crew"])).exitCode).toBe(0);
  expect((await user.run(["secret", "remove", "crew"])).exitCode).toBe(2);
});

test("secret set refuses an argument or nothing, and warns when another secret comes first", async () => {
  const user = sandbox({ CREW_WEBHOOK_SECRET: "variable" });
  const asArgument = await user.run(["secret", "set", "crew", "hunter2"]);
  expect(asArgument).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("Pipe it in") });
  expect(asArgument.stderr).not.toContain("hunter2");
  expect((await user.run(["secret", "set", "crew"], { input: "\n" })).exitCode).toBe(2);
  const shadowed = await user.run(["secret", "set", "crew"], { input: "stored" });
  expect(shadowed.stderr).toContain("the one from CREW_WEBHOOK_SECRET comes first");
});
