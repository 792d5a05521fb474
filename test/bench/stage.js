import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { SECRET } from "./seed.js";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const BIN = here("../../bin/whk.js");

const open = new Set();
process.on("exit", () => {
  for (const stage of open) stage.close();
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

/** Gives `work` a scratch folder and a way to start processes, and removes them all afterwards. */
export async function onStage(work) {
  const folder = mkdtempSync(join(tmpdir(), "whk-bench-"));
  mkdirSync(join(folder, ".git"));
  const env = { PATH: process.env.PATH, HOME: folder, WHK_HOME: join(folder, "home"), XENITH_WEBHOOK_SECRET: SECRET };
  const undo = [];
  const stage = {
    folder,
    env,
    undo,
    run: async (...args) =>
      (await promisify(execFile)(process.execPath, args.map(String), { cwd: folder, env, maxBuffer: 2 ** 26 })).stdout,

    /** Its output goes to a file, so that no reader competes with it. Resolves once that matches `ready`. */
    async start([command, ...args], ready, moreEnv = {}) {
      const log = join(folder, `${undo.length}.log`);
      const fd = openSync(log, "w");
      const child = spawn(command, args.map(String), {
        cwd: folder,
        env: { ...env, ...moreEnv },
        stdio: ["ignore", fd, fd],
      });
      undo.push(() => child.kill("SIGKILL"));
      const [, found] = await until(() => ready.exec(readFileSync(log, "utf8")), args.join(" "));
      return { pid: child.pid, found, stop: () => child.kill() && once(child, "exit") };
    },

    close() {
      for (const step of undo.splice(0).reverse()) step();
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
      open.delete(stage);
    },
  };
  open.add(stage);
  return work(stage).finally(stage.close);
}

export async function until(probe, what, { timeoutMs = 120_000, everyMs = 20 } = {}) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(everyMs)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Resident memory: `VmRSS` for now, or `VmHWM` for the peak. */
export function memoryMb(pid, field) {
  return (new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] * 1024) / 1e6;
}

/** User and system time so far, of all its threads. Linux counts it in hundredths of a second. */
export function cpuMs(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

/** Runs each contender once a round, in turn, and gives the median of each of its figures, and its `runs`. */
export async function interleaved(rounds, contenders) {
  const runs = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) for (const name in contenders) runs[name].push(await contenders[name]());
  const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
  const medians = (all) =>
    Object.fromEntries(Object.keys(all[0]).map((figure) => [figure, median(all.map((run) => run[figure]))]));
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, { ...medians(all), runs: all }]));
}
