import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";

/** whk does not count an IPv4-mapped address as loopback, so an app of the test's own can stand for a remote host. */
async function clonedProject(content = (forward) => ({ forward })) {
  const user = sandbox();
  const app = await startApp();
  const target = `[::ffff:127.0.0.1]:${app.port}`;
  user.write("whk.json", content(target));
  return { user, app, target };
}

const REFUSED = { exitCode: 2, stdout: "", stderr: expect.stringMatching(/whk\.json names.*--allow-remote/s) };

test.each([
  ["forward", (forward) => ({ forward })],
  ["a route", (forward) => ({ routes: [{ forward }] })],
])("a remote host that only whk.json's %s names is sent nothing without --allow-remote", async (_, content) => {
  const { user, app } = await clonedProject(content);
  const capturing = await user.listen([], { cwd: user.root });
  await post(capturing.url, "private");
  await capturing.stop();

  const commands = [
    ["trigger", "call_ended"],
    ["replay", "last"],
  ];
  for (const args of [...commands, ["listen", "--port", 0]]) expect(await user.run(args)).toEqual(REFUSED);
  expect(app.requests).toEqual([]);

  expect((await user.run([...commands[1], "--allow-remote"])).exitCode).toBe(0);
  await post((await user.listen(["--allow-remote"])).url, "live");
  expect(app.bodies()).toEqual(["private", "live"]);
});

test("--allow-remote is not remembered, and a host that the user types needs no flag", async () => {
  const { user, target } = await clonedProject();
  expect((await user.run(["trigger", "call_ended", "--allow-remote"])).exitCode).toBe(0);
  expect(await user.run(["trigger", "call_ended"])).toEqual(REFUSED);
  expect((await user.run(["trigger", "call_ended", "-f", target])).exitCode).toBe(0);
});

// Other systems' `script` takes other arguments.
describe.runIf(process.platform === "linux")("at a terminal", () => {
  const wrap = ["bash", "-c", 'script -qec "$(printf "%q " "$@")" /dev/null', "bash"];

  test("a no is final for that run, and a yes is remembered for that project and that host", async () => {
    const { user, app, target } = await clonedProject();
    const trigger = ["trigger", "call_ended"];
    const no = await user.run(trigger, { wrap, input: "n\n" });
    expect(no).toMatchObject({ exitCode: 2, stdout: expect.stringContaining("Trust it for this project?") });
    expect(app.requests).toEqual([]);
    expect((await user.run(trigger, { wrap, input: "y\n" })).exitCode).toBe(0);
    expect((await user.run(trigger)).exitCode).toBe(0);

    user.write("../other/whk.json", { forward: target });
    expect(await user.run(trigger, { cwd: `${user.root}/other` })).toEqual(REFUSED);
    user.write("whk.json", { forward: `[::ffff:127.0.0.1]:${(await startApp()).port}` });
    expect(await user.run(trigger)).toEqual(REFUSED);
  });
});

test("WHK_RELAY_KEY never goes to a relay that only whk.json names", async () => {
  const user = sandbox({ WHK_RELAY_KEY: `whk_${"0".repeat(64)}` });
  const stranger = await startApp();
  user.write("whk.json", { relay: `http://${stranger.target}` });
  expect(await user.run(["listen"])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("no key") });
  expect(stranger.requests).toEqual([]);
});
