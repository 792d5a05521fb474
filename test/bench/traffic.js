import { setTimeout as sleep } from "node:timers/promises";
import { direct, pipenet, startApp, startListener, startRelay, whk, whkWithInspector } from "./paths.js";
import { SECRET } from "./seed.js";
import { cpuMs, here, interleaved, memoryMb, onStage, until } from "./stage.js";

const WARM_UP_SECONDS = 4;
export const SECONDS = 5;
const IDLE = 2000;
const BACKLOG = 100_000;

export async function send(stage, load) {
  return JSON.parse(
    await stage.run(here("sender.js"), JSON.stringify({ secret: SECRET, connections: 32, bytes: 1000, ...load })),
  );
}

const figuresOf = (processes, suffix, read) =>
  Object.fromEntries(Object.entries(processes).map(([name, { pid }]) => [name + suffix, read(pid, name)]));

/** One run on fresh processes: round trips a second, and each process's peak memory and CPU per round trip. */
export const measure =
  (path, load = {}) =>
  () =>
    onStage(async (stage) => {
      const { processes, ...address } = await path(stage, await startApp(stage));
      await send(stage, { ...address, ...load, seconds: WARM_UP_SECONDS });
      const before = figuresOf(processes, "", cpuMs);
      const { perSecond, answered, other } = await send(stage, { ...address, ...load, seconds: SECONDS });
      const cpu = figuresOf(processes, "CpuUs", (pid, name) => ((cpuMs(pid) - before[name]) * 1000) / answered);
      return { perSecond, other, ...cpu, ...figuresOf(processes, "Mb", (pid) => memoryMb(pid, "VmHWM")) };
    });

/** Only whk has a disk, so `conditions.syncMs` means nothing to the peer. */
const againstPeer =
  (load, conditions = undefined) =>
  async (rounds) => {
    const found = await interleaved(rounds, {
      ...(!conditions && { direct: measure(direct, load) }),
      pipenet: measure(pipenet(conditions), load),
      whk: measure(whk(conditions), load),
    });
    return { found, against: "pipenet", by: "perSecond", showsEachRound: true };
  };

export const many = againstPeer({});
export const single = againstPeer({ connections: 1 });
export const large = againstPeer({ bytes: 2 ** 20, connections: 8 });
export const distant = againstPeer({}, { lineMs: 40 });
export const distantSingle = againstPeer({ connections: 1 }, { lineMs: 40 });
export const disk = againstPeer({}, { syncMs: 5 });

export async function settings(rounds) {
  const paths = {
    whk: whk(),
    "inspector open": whkWithInspector,
    [`${IDLE} idle listeners`]: whk({ idle: IDLE }),
    Redis: whk({ onRedis: true }),
  };
  const found = await interleaved(
    rounds,
    Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, measure(path)])),
  );
  return { found, against: "whk", by: "perSecond" };
}

/** What listeners that receive nothing cost a node and its Redis. */
export async function idle(rounds) {
  const cost = (count) => () =>
    onStage(async (stage) => {
      const { relay, redis } = (await whk({ idle: count, onRedis: true })(stage, await startApp(stage))).processes;
      await sleep(WARM_UP_SECONDS * 1000);
      const before = figuresOf({ relay, redis }, "", cpuMs);
      await sleep(10_000);
      const cpu = figuresOf({ relay, redis }, "CpuPercent", (pid, name) => (cpuMs(pid) - before[name]) / 100);
      return { ...cpu, ...figuresOf({ relay, redis }, "Mb", (pid) => memoryMb(pid, "VmRSS")) };
    });
  return { found: await interleaved(rounds, { none: cost(0), [IDLE]: cost(IDLE), [5 * IDLE]: cost(5 * IDLE) }) };
}

/** Each side's peak memory while a backlog drains, for a full queue and for a tenth of it. */
export async function backlog(rounds) {
  const drain = (count) => () =>
    onStage(async (stage) => {
      const app = await startApp(stage);
      const relay = await startRelay(stage);
      const first = await startListener(stage, app, relay);
      await first.stop();
      await send(stage, { url: first.found, count, seconds: 300, expect: "" });
      const started = performance.now();
      const listener = await startListener(stage, app, relay);
      const isDrained = async () => Number(await (await fetch(`http://127.0.0.1:${app}/count`)).text()) === count;
      await until(isDrained, "the backlog", { timeoutMs: 600_000, everyMs: 200 });
      return {
        perSecond: (count * 1000) / (performance.now() - started),
        ...figuresOf({ relay, listener }, "Mb", (pid) => memoryMb(pid, "VmHWM")),
      };
    });
  return {
    found: await interleaved(rounds, {
      [BACKLOG / 10]: drain(BACKLOG / 10),
      [BACKLOG / 2]: drain(BACKLOG / 2),
      [BACKLOG]: drain(BACKLOG),
    }),
  };
}
