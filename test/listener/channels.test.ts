import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";

const pathOf = ({ url }) => new URL(url).pathname;
const portOf = ({ url }) => Number(new URL(url).port);

test("the embedded relay's URL is long, the same after a restart, and the only one that is served", async () => {
  const user = sandbox();
  const port = await freePort();
  const first = await user.listen(["--port", port]);
  expect(first.url).toMatch(new RegExp(`^http://127\\.0\\.0\\.1:${port}/h/[a-z0-9]{26}$`));
  await first.stop("SIGKILL");
  const second = await user.listen(["--port", port]);
  expect(second.url).toBe(first.url);

  for (const wrong of [first.url.slice(0, -1), `${first.url}x`, `http://127.0.0.1:${port}/h/default`]) {
    expect((await post(wrong)).status).toBe(404);
  }
  expect(pathOf(await sandbox().listen())).not.toBe(pathOf(first));
});

test("on a separate relay, each user and project has a URL of its own, which outlives the relay's restart", async () => {
  const [user, teammate] = [sandbox(), sandbox()];
  const via = await user.relay();
  const elsewhere = join(user.root, "other");
  mkdirSync(join(elsewhere, ".git"), { recursive: true });
  const listeners = await Promise.all([
    user.listen([], { via }),
    user.listen([], { via, cwd: elsewhere }),
    teammate.listen([], { via, cwd: user.cwd }),
  ]);
  expect(new Set(listeners.map(pathOf)).size).toBe(3);

  await listeners[0].stop();
  await via.stop();
  expect((await user.listen([], { via: await user.relay([], { again: via }) })).url).toBe(listeners[0].url);
});

test("a listener on a separate relay warns of a target with no path, unless it is strict", async () => {
  const user = sandbox();
  const [app, via] = [await startApp(), await user.relay()];
  const warnings = [];
  for (const flags of [[app.target], [`${app.target}/hooks`], [app.target, "--strict", "--secret", "s"]]) {
    const listener = await user.listen(["-f", ...flags], { via });
    await listener.stop();
    warnings.push(/can call any path.*--strict/.test(listener.stderr));
  }
  expect(warnings).toEqual([true, false, false]);
});

test("two embedded listeners in one project keep their own URLs, deliveries and backlogs", async () => {
  const user = sandbox();
  const ports = [await freePort(), await freePort()];
  const listeners = await Promise.all(ports.map((port) => user.listen(["-f", port])));
  for (const [index, { url }] of listeners.entries()) await post(url, `for ${index}`);
  await Promise.all(listeners.map((listener) => listener.stop()));

  for (const index of [1, 0]) {
    const app = await startApp(undefined, { port: ports[index] });
    const again = await user.listen(["-f", app.port]);
    await post(again.url, "live");
    await app.received(2);
    expect([pathOf(again), app.bodies()]).toEqual([pathOf(listeners[index]), [`for ${index}`, "live"]]);
    await again.stop();
  }
});

test("if the default port is taken the listener takes a later one and says so", async () => {
  const user = sandbox();
  const start = async () => {
    const listener = user.start(["listen", "--json"]);
    return Object.assign(listener, { url: (await listener.event({ type: "ready" })).url });
  };
  const [first, second] = [await start(), await start()];
  expect(portOf(first)).toBeGreaterThanOrEqual(4747);
  expect(portOf(second)).toBeGreaterThan(4747);
  await second.waitFor(() => second.stderr.includes(`Port 4747 is taken, so the relay is on ${portOf(second)}.`));
  expect((await post(second.url)).status).toBe(200);
});

test("a port that the user asked for is never swapped", async () => {
  const { port } = await startApp();
  expect(await sandbox().run(["listen", "--port", port])).toEqual({
    exitCode: 2,
    stdout: "",
    stderr: expect.stringMatching(new RegExp(`Port ${port} is in use.*--port`, "s")),
  });
});

test("a listener refuses to forward to its own relay", async () => {
  const port = await freePort();
  expect(await sandbox().run(["listen", "--port", port, "-f", port], { timeout: 10_000 })).toEqual({
    exitCode: 2,
    stdout: "",
    stderr: expect.stringContaining("--port is the port of whk's own relay"),
  });
});
