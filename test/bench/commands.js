import { spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openTerminal } from "../support/tmux.js";
import { keyboardOf } from "./keyboard.js";
import { startApp } from "./paths.js";
import { SECRET, seedHistory } from "./seed.js";
import { BIN, interleaved, onStage } from "./stage.js";

/** A process is short and noisy, so it gets this many runs for each round that a load gets. */
export const RUNS_PER_ROUND = 7;

/** From its launch to its exit, or to its first output if it would not exit by itself. */
const timed =
  ({ folder, env }, args, { staysUp = false, home = env.WHK_HOME } = {}) =>
  async () => {
    const started = performance.now();
    const child = spawn(process.execPath, args, {
      cwd: folder,
      env: { ...env, WHK_HOME: home },
      stdio: ["ignore", "pipe", "ignore"],
    });
    const exited = once(child, "exit");
    await (staysUp ? Promise.race([once(child.stdout, "data"), exited]) : child.stdout.resume() && exited);
    const ms = performance.now() - started;
    if (staysUp) child.kill();
    if ((await exited)[0] !== 0) throw new Error(`${args.join(" ")} failed`);
    return { ms };
  };

/** In tmux, from the key that launches it until the terminal has `shown`. */
const onTerminal = (stage, args, shown) => async () => {
  const folder = mkdtempSync(join(stage.folder, "terminal-"));
  const command = ["sh", "-c", 'read key; "$@"; echo ended; read key', "sh", process.execPath, ...args];
  const terminal = openTerminal(command, { folder, cwd: stage.folder, env: stage.env, columns: 160, rows: 48 });
  try {
    const press = keyboardOf(terminal);
    const ms = await press("Enter", shown);
    if (!shown.test("ended")) await press("q", /ended/);
    return { ms };
  } finally {
    terminal.close();
  }
};

/** The commands whose start-up is timed, as one build runs them. */
export function startupCommands(stage, app, bin, home = undefined) {
  const body = '{"type":"call_ended"}';
  writeFileSync(join(stage.folder, "body.json"), body);
  const header = `X-Xenith-Signature: ${createHmac("sha256", SECRET).update(body).digest("hex")}`;
  const listen = [bin, "listen", "-f", app, "--port", "0", "--output", "plain"];
  return {
    "--version": timed(stage, [bin, "--version"], { home }),
    "verify --body": timed(stage, [bin, "verify", "--body", "body.json", "-H", header], { home }),
    "trigger -f": timed(stage, [bin, "trigger", "call_ended", "-f", app], { home }),
    "trigger -f, a Stripe event": timed(stage, [bin, "trigger", "stripe:invoice.paid", "-f", app], { home }),
    "listen, to ready": timed(stage, listen, { home, staysUp: true }),
  };
}

export function startup(rounds) {
  return onStage(async (stage) => {
    const found = await interleaved(rounds * RUNS_PER_ROUND, {
      "node -e 0": timed(stage, ["-e", "0"]),
      ...startupCommands(stage, await startApp(stage), BIN),
    });
    return { found, against: "node -e 0", by: "ms" };
  });
}

export function screen(rounds) {
  return onStage(async (stage) => {
    const listen = [BIN, "listen", "-f", await startApp(stage), "--port", "0"];
    const found = await interleaved(rounds * RUNS_PER_ROUND, {
      "node -e 0": onTerminal(stage, ["-e", "0"], /ended/),
      'listen, to its URL and "connected"': onTerminal(stage, listen, /whk http\S+.*✓ connected/s),
      "listen, until it takes keys": onTerminal(stage, listen, /q quit/),
    });
    return { found, against: "node -e 0", by: "ms" };
  });
}

export function history(rounds) {
  return onStage(async (stage) => {
    const app = await startApp(stage);
    const contenders = {};
    for (const count of [10_000, 100_000]) {
      const home = join(stage.folder, `home-${count}`);
      const { newest } = await seedHistory(home, count, { project: stage.folder });
      const commands = {
        list: ["list"],
        "search with no match": ["list", "--search", "elephant"],
        show: ["show", newest],
        replay: ["replay", newest, "-f", app, "--secret", SECRET],
      };
      for (const name in commands) contenders[`${name} of ${count}`] = timed(stage, [BIN, ...commands[name]], { home });
    }
    const found = await interleaved(rounds * RUNS_PER_ROUND, contenders);
    return { found, against: (name) => name.replace("100000", "10000"), by: "ms" };
  });
}
