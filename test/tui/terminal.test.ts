import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { BIN, sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { openTerminal } from "../support/tmux.js";
import { isInstalled } from "../support/tools.ts";

/** Runs whk as a shell would, says how it ended and whether the terminal's modes are as before, and stays open. */
const SESSION = `
  echo "what was here before"
  modes=$(stty -g)
  sh -c 'echo $$ > pid; exec "$@"' sh "$@"
  code=$?
  [ "$(stty -g)" = "$modes" ] && echo "exit $code, modes kept" || echo "exit $code, modes changed"
  read -r _`;

/** A line editor. It reads the terminal only once told to, so that whk would get the keys first if it were reading too. */
const EDITOR = `printf 'new body? '; until [ -e go ]; do sleep 0.05; done; read -r line; printf %s "$line" > "$1"`;

/** On SIGUSR2 these make whk fail, outside its drawing or within it. */
const FAULTS = {
  crash: `process.on("SIGUSR2", () => { throw new Error("a planted fault"); });`,
  drawing: `process.on("SIGUSR2", () => {
    String.prototype.repeat = () => { throw new Error("a planted fault"); };
    process.stdout.emit("resize");
  });`,
};

function inTerminal(args, { env = {}, fault = "", wrap = [] } = {}) {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET, ...env });
  const whk = [...wrap, process.execPath, "--import", user.write("fault.mjs", fault), BIN, ...args];
  const terminal = openTerminal(["sh", user.write("session.sh", SESSION), ...whk], {
    folder: user.root,
    cwd: user.cwd,
    env: { ...user.env, EDITOR: `sh ${user.write("editor.sh", EDITOR)}` },
  });
  onTestFinished(terminal.close);
  return { ...terminal, user, pid: () => Number(readFileSync(join(user.cwd, "pid"), "utf8")) };
}

async function listenInTerminal(options = {}) {
  const app = await startApp();
  const terminal = inTerminal(["listen", "--port", "0", "-f", app.target], options);
  const [, url] = await terminal.shows(/^whk (http\S+)/);
  return { terminal, app, url };
}

async function expectRestored(terminal, exitCode) {
  const [, ending] = await terminal.shows(/^what was here before\n.*(exit \d+, modes \w+)/s);
  expect(ending).toBe(`exit ${exitCode}, modes kept`);
  expect(terminal.ask("alternate #{alternate_on}, cursor #{cursor_flag}, wrap #{wrap_flag}")).toBe(
    "alternate 0, cursor 1, wrap 1",
  );
}

describe.runIf(isInstalled("tmux"))("in a real terminal", () => {
  test("a user inspects, copies, edits, triggers, resizes and quits", async () => {
    const { terminal, app, url } = await listenInTerminal();
    await terminal.shows(/Waiting for the first webhook/);
    await postSigned(url, "xenith", '{"type":"注文🎉","note":"\x1b]2;taken\x07"}');
    await postSigned(url, "xenith", { type: "call_ended", n: 1 });
    await terminal.shows(/› .*call_ended +✓ valid +✓ 200/);

    terminal.press("k", "Enter");
    await terminal.shows(/\[Body\].*\\u001b\]2;taken\\u0007/s);
    expect(terminal.ask("#{pane_title}")).not.toBe("taken");
    terminal.press("u");
    await terminal.shows(/Copied the URL/);
    expect(terminal.tmux("show-buffer")).toBe(url);

    terminal.press("Escape");
    await terminal.shows(/TIME/);
    terminal.press("G", "e");
    await terminal.shows(/what was here before.*new body\?/s);
    const typed = '{"type":"call_ended","keys":"q r p t all go to the editor"}';
    terminal.press(typed, "Enter");
    expect((await post(`${url}/meanwhile`)).status).toBe(200);
    expect((await terminal.user.run(["wait", "--count", 3])).stdout).toContain("/meanwhile");
    terminal.user.write("go", "");
    await terminal.shows(/\/meanwhile.*replay.*Replayed call_ended: 200/s);
    expect([app.bodies().at(-1), accepts("xenith", app.requests.at(-1), SECRET)]).toEqual([typed, true]);

    terminal.press("t", "call_started", "Enter");
    await terminal.shows(/Triggered call_started: 200/);
    terminal.resize(160, 48);
    await terminal.shows(/TOOK │ .*xenith:call_started(.*\n){44}.*q quit\n$/);
    terminal.resize(80, 24);
    await terminal.shows(/^whk http(.*\n){3}.*TOOK\n(.*\n){19}.*q quit\n$/);
    expect(app.requests).toHaveLength(5);

    terminal.press("q");
    await expectRestored(terminal, 0);
  });

  test.each(["SIGTERM", "SIGINT", "SIGHUP"])("%s restores the terminal", async (signal) => {
    const { terminal } = await listenInTerminal();
    process.kill(terminal.pid(), signal);
    await expectRestored(terminal, 0);
  });

  test("a signal ends it while the editor is open, too", async () => {
    const { terminal, url } = await listenInTerminal();
    await post(url, "a body");
    await terminal.shows(/✓ 200/);
    terminal.press("ee");
    await terminal.shows(/new body\?/);
    process.kill(terminal.pid(), "SIGTERM");
    await expectRestored(terminal, 0);
  });

  test.each(Object.keys(FAULTS))("a fault (%s) restores the terminal, and its message stays in view", async (kind) => {
    const { terminal } = await listenInTerminal({ fault: FAULTS[kind] });
    process.kill(terminal.pid(), "SIGUSR2");
    await expectRestored(terminal, 1);
    expect(terminal.text()).toContain("whk did not expect this: a planted fault");
  });

  test("closing the terminal ends the listener", async () => {
    const { terminal, url } = await listenInTerminal();
    terminal.close();
    const codeOfPost = () =>
      post(url).then(
        () => undefined,
        ({ code }) => code,
      );
    await expect.poll(codeOfPost, { timeout: 30_000 }).toBe("ECONNREFUSED");
  });

  test("the demo opens the inspector, and stays until Ctrl-C", async () => {
    const terminal = inTerminal(["demo"]);
    await terminal.shows(/4 delivered {2}1 failed.*✗ invalid.*All went as it should/s);
    terminal.press("C-c");
    await expectRestored(terminal, 0);
  });

  test.each([
    ["in CI", { env: { CI: "true" } }],
    ["on a dumb terminal", { wrap: ["env", "TERM=dumb"] }],
    ["when stdin is no terminal", { wrap: ["sh", "-c", 'exec "$@" < /dev/null', "sh"] }],
    ["when stdout is no terminal", { wrap: ["sh", "-c", '"$@" | cat', "sh"] }],
  ])("it prints plain lines %s", async (_, options) => {
    await inTerminal(["listen", "--port", "0"], options).shows(/^what was here before\n.*Ready at http/s);
  });
});
