import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { BIN, ROOT, sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";

test("wait --ready blocks until a listener is up, and prints its URL", async () => {
  const user = sandbox();
  const waiting = user.run(["wait", "--ready"]);
  const listener = await user.listen();
  expect(await waiting).toMatchObject({ exitCode: 0, stdout: `${listener.url}\n` });
});

test("it counts from the listener's start: an event just before is found, and an earlier listener's is not", async () => {
  const user = sandbox();
  const via = await user.relay();
  const app = await startApp();
  const first = await user.listen(["-f", app.target], { via });
  await postSigned(first.url, "xenith", { type: "call_started" });
  await first.stop();
  await postSigned(first.url, "xenith", { type: "call_ended", event_id: "queued" });

  await user.listen(["-f", app.target], { via });
  await app.received(2);
  const waiting = user.run(["wait", "call_ended", "--count", 2, "--json"]);
  await post(first.url, "something else");
  await postSigned(first.url, "xenith", { type: "call_ended", event_id: "live" });
  expect((await waiting).json).toMatchObject([
    { eventId: "queued", status: 200 },
    { eventId: "live", status: 200 },
  ]);

  expect(await user.run(["wait", "call_started", "--timeout", "200ms"])).toMatchObject({ exitCode: 1, stdout: "" });
  expect((await user.run(["wait", "call_started", "--since", "1h"])).exitCode).toBe(0);
  expect((await user.run(["wait", "call_endd", "--timeout", "200ms"])).stderr).toContain('Did you mean "call_ended"');
});

test("the recipe in docs/ci.md passes as written", async () => {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const port = await freePort();
  await startApp((request) => ({ status: accepts("xenith", request, SECRET) ? 200 : 401 }), { port });
  const saved = await user.run(["trigger", "call_ended", "-f", port]).then(() => user.run(["export", "last"]));
  user.write("test/fixtures/call-ended.json", saved.stdout);

  const [, recipe] = /```sh\n(set -e.*?)```/s.exec(readFileSync(join(ROOT, "docs/ci.md"), "utf8"));
  symlinkSync(BIN, join(user.root, "whk"));
  const script = `PATH="${user.root}:$PATH"\n${recipe.replaceAll("3000", port)}`;
  const { exitCode, all } = await execa("bash", ["-c", script], {
    cwd: user.cwd,
    env: user.env,
    extendEnv: false,
    all: true,
    reject: false,
    stdin: "ignore",
  });
  expect(exitCode, all).toBe(0);
  for (const report of ["check", "verify"])
    expect(readFileSync(join(user.cwd, `reports/${report}.xml`), "utf8")).toContain('failures="0"');
});

test("another project's listener does not stand in for this one's, nor hide its triggers", async () => {
  const user = sandbox();
  const app = await startApp();
  await user.listen(["-f", app.target], { cwd: join(user.write("../other/package.json", {}), "..") });
  await user.run(["trigger", "call_ended", "-f", app.target]);
  expect((await user.run(["wait", "call_ended"])).exitCode).toBe(0);
  expect((await user.run(["wait", "--ready", "--timeout", "200ms"])).stderr).toContain("This project has no listener");
});
