import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";

test("folders are 0700 and files 0600, whatever the umask", async () => {
  const user = sandbox();
  const app = await startApp();
  const wrap = ["sh", "-c", 'umask 0; exec "$@"', "sh"];
  await post((await user.listen(["-f", app.target], { wrap })).url);
  await user.run(["trigger", "call_ended"], { wrap });
  await user.run(["secret", "set", "crew"], { wrap, input: "s" });

  const names = ["", ...readdirSync(user.home, { recursive: true })];
  expect(names).toEqual(expect.arrayContaining(["history.db", "history.db-wal", "secrets/crew.json"]));
  const tooOpen = names.filter((name) => {
    const stats = statSync(join(user.home, name));
    return (stats.mode & 0o777) !== (stats.isDirectory() ? 0o700 : 0o600);
  });
  expect(tooOpen).toEqual([]);
});

test.runIf(process.platform === "linux")("without WHK_HOME, whk uses the system's per-user folders", async () => {
  const user = sandbox({ WHK_HOME: "" });
  await user.run(["trigger", "call_ended", "-f", (await startApp()).target]);
  expect(readdirSync(user.root, { recursive: true })).toEqual(
    expect.arrayContaining([".config/whk-nodejs/secrets", ".local/share/whk-nodejs/history.db"]),
  );
});

test("a WHK_HOME that is a file gets a clear error", async () => {
  const user = sandbox();
  writeFileSync(user.home, "");
  for (const args of [["listen", "--port", 0], ["secret", "show", "crew"], ["list"]]) {
    expect(await user.run(args)).toEqual({ exitCode: 2, stdout: "", stderr: expect.stringContaining(user.home) });
  }
});

test("a WHK_HOME too long for a socket's path still lets commands reach the listener", async () => {
  const user = sandbox();
  const env = { WHK_HOME: join(user.root, "long ".repeat(30)) };
  const listener = await user.listen(["-f", (await startApp()).target], { env });
  expect((await user.run(["trigger", "call_ended"], { env })).exitCode).toBe(0);
  expect(await listener.stop()).toBe(0);
});

describe("a history that whk cannot use gets a clear error and is left untouched", () => {
  // SQLite's header holds the user version at byte 60 and the application id at byte 68.
  const patched = (offset) => (bytes) => bytes.fill(0x7f, offset + 2, offset + 4);

  test.each([
    ["from a newer whk", patched(60), "Upgrade whk"],
    ["of another program", patched(68), "is not whk's"],
    ["not a database", () => Buffer.from("some notes\n".repeat(100)), "is damaged"],
    ["cut short", (bytes) => bytes.subarray(0, 5000), "is damaged"],
    ["overwritten after its first page", (bytes) => bytes.fill(0xab, bytes.readUInt16BE(16)), "is damaged"],
  ])("one that is %s", async (_, spoil, advice) => {
    const user = sandbox();
    const app = await startApp();
    const trigger = ["trigger", "call_ended", "-f", app.target];
    await user.run(trigger);
    const file = join(user.home, "history.db");
    const spoiled = spoil(readFileSync(file));
    writeFileSync(file, spoiled);

    for (const args of [trigger, ["replay", "last"], ["verify"], ["listen", "--port", 0]]) {
      const { exitCode, stdout, stderr } = await user.run(args, { timeout: 20_000 });
      expect({ args, exitCode, stdout }).toEqual({ args, exitCode: 2, stdout: "" });
      expect(stderr).toContain(file);
      expect(stderr).toContain(advice);
    }
    expect(readFileSync(file).equals(spoiled)).toBe(true);
    expect(app.requests).toHaveLength(1);
  });
});

test("a listener and several commands can start on a new home together, and history has all that they did", async () => {
  const user = sandbox();
  mkdirSync(user.home);
  const app = await startApp();
  async function receive() {
    const listener = await user.listen(["-f", app.target]);
    await Promise.all(Array.from({ length: 40 }, () => post(listener.url, "x")));
    return { exitCode: await listener.stop() };
  }
  const trigger = () => user.run(["trigger", "call_ended", "-f", app.target, "--count", 20]);
  const runs = await Promise.all([receive(), trigger(), trigger(), trigger(), user.run(["list"])]);

  expect(runs.map(({ exitCode }) => exitCode)).toEqual([0, 0, 0, 0, 0]);
  const { json } = await user.run(["list", "--json", "--limit", 200]);
  expect(json.map(({ outcome }) => outcome)).toEqual(Array(100).fill("delivered"));
  expect(json.filter(({ verdict }) => verdict === "valid")).toHaveLength(60);
});
