import { describe, expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

test("the help of every command and subcommand ends with examples", { ...SLOW, timeout: 180_000 }, async () => {
  const user = sandbox();
  const seen = [];
  async function visit(words) {
    const { exitCode, stdout, stderr } = await user.run([...words, "--help"]);
    expect({ words, exitCode, stderr }).toEqual({ words, exitCode: 0, stderr: "" });
    expect(stdout).toMatch(/\nExamples:\n( {2}.+\n)+$/);
    seen.push(words.join(" "));
    const listed = /\nCommands:\n(.*?)\n\n/s.exec(stdout)?.[1] ?? "";
    for (const [, name] of listed.matchAll(/^ {2}([a-z-]+)/gm)) if (name !== "help") await visit([...words, name]);
  }
  await visit([]);
  expect(seen).toEqual(expect.arrayContaining(["listen", "secret show", "relay keys create"]));
});

test.each([
  ["check", "default: the provider's most used"],
  ["import", "an export, HAR, curl or .http file"],
  ["catalog", "or add your own"],
])("the help of %s says: %s", async (command, words) => {
  const { stdout } = await sandbox().run([command, "--help"]);
  expect(stdout.replace(/\s+/g, " ")).toContain(words);
});

test.each([
  ["lisen", "Did you mean listen?"],
  ["secret shw", "Did you mean show?"],
  ["listen --foward 3000", "Did you mean --forward?"],
  ["listen app", "whk listen --forward localhost:3000"],
  ["listen -f localhost:abc", '"localhost:abc" is not a target'],
  ["listen --concurrency 0", '--concurrency cannot be "0"'],
  ["listen --timeout soon", '"soon" is not a duration'],
  ["listen --ca missing.pem", "missing.pem: there is no such file"],
  ["trigger call_ende", 'Did you mean "call_ended"?'],
  ["trigger xenit:call_ended", 'Did you mean "xenith"?'],
  ["trigger xenith:call.ended", 'Did you mean "call_ended"?'],
  ["trigger xenith", "whk catalog list xenith"],
  ["trigger call_ended --provider Xenith", 'Did you mean "xenith"?'],
  ["trigger call_ended --at 10m", '"10m" is not a time'],
  ["trigger call_ended --set duration", "needs PATH=VALUE"],
  ["trigger call_ended --secrt=hunter2", "unknown option '--secrt'"],
  ["trigger call_ended --secret my hunter2", "takes one event"],
  ["replay last", "whk trigger"],
  ["replay dlv_nope", "whk list"],
  ["replay last --exact --resign", "cannot be used with"],
])("whk %s exits 2 and says what to do, on stderr", async (line, advice) => {
  const { exitCode, stdout, stderr } = await sandbox().run(line.split(" "));
  expect([exitCode, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(advice);
  expect(stderr).not.toMatch(/hunter2|\n +at /);
});

test("WHK_DEBUG=1 adds a stack trace", async () => {
  const { exitCode, stderr } = await sandbox({ WHK_DEBUG: "1" }).run(["trigger", "nothing"]);
  expect(exitCode).toBe(2);
  expect(stderr).toMatch(/\n +at /);
});

test("the variables of another tool named whk are not read", async () => {
  const app = await startApp();
  const url = `http://${app.target}`;
  const listener = await sandbox({ WHK_API_KEY: "k", WHK_API_URL: url, WHK_WEBHOOK_URL: url }).listen();
  expect((await post(listener.url)).headers["whk-status"]).toBe("captured");
  expect(app.requests).toEqual([]);
});

describe("colour", () => {
  const DRY_RUN = ["trigger", "call_ended", "--dry-run"];
  const hasColour = ({ stdout }) => stdout.includes("\x1b[");

  test("is off in a pipe unless FORCE_COLOR asks for it, and never in JSON", async () => {
    const user = sandbox({ TERM: "xterm-256color" });
    const runs = [
      await user.run(DRY_RUN),
      await user.run(DRY_RUN, { env: { FORCE_COLOR: "1" } }),
      await user.run([...DRY_RUN, "--json"], { env: { FORCE_COLOR: "1" } }),
    ];
    expect(runs.map(hasColour)).toEqual([false, true, false]);
  });

  // Other systems' `script` takes other arguments.
  test.runIf(process.platform === "linux")("is on at a terminal, unless the environment turns it off", async () => {
    const user = sandbox({ TERM: "xterm-256color" });
    const wrap = ["bash", "-c", 'script -qec "$(printf "%q " "$@")" /dev/null', "bash"];
    const runs = [];
    for (const env of [{}, { NO_COLOR: "" }, { NO_COLOR: "1" }, { TERM: "dumb" }, { FORCE_COLOR: "0" }]) {
      runs.push(await user.run(DRY_RUN, { env, wrap }));
    }
    expect(runs.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0, 0, 0]);
    expect(runs.map(hasColour)).toEqual([true, true, false, false, false]);
  });
});

describe("| head ends quietly", () => {
  const wrap = ["bash", "-c", 'set -o pipefail; "$@" | head -n 1', "bash"];

  test("a trigger that had much more to print or to send", async () => {
    const user = sandbox({ XENITH_WEBHOOK_SECRET: "s" });
    const app = await startApp();
    for (const flags of [["--dry-run"], ["-f", app.target]]) {
      const { exitCode, stderr } = await user.run(["trigger", "call_ended", "--count", 1_000_000, ...flags], { wrap });
      expect([exitCode, stderr]).toEqual([0, "Signed with the secret from XENITH_WEBHOOK_SECRET.\n"]);
    }
  });

  test("a listener, at its next line", async () => {
    const listener = await sandbox().listen(["--port", await freePort()], { wrap });
    await listener.waitFor(() =>
      post(listener.url).then(
        () => false,
        () => true,
      ),
    );
    expect([await listener.exited, listener.stderr]).toEqual([0, expect.stringMatching(/^This URL is local.*\n$/)]);
  });
});
