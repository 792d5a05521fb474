import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Pool } from "undici";
import { expect, onTestFinished } from "vitest";
import { seededRandom } from "../../src/base/random.ts";
import { freePort } from "./app.ts";
import { Arrivals } from "./arrivals.ts";
import { startLine } from "./line.ts";
import { listenUnwatched } from "./output-file.ts";
import { ROOT } from "./sandbox.ts";
import { startServer } from "./servers.ts";
import { until } from "./until.ts";

const SENDERS = 16;
/** A request that left a listener just before its death is written down by the app just after. */
const IN_FLIGHT_MS = 1000;
/** How many events are sent one after another in each outage, so that it always leaves a backlog with a known order. */
const SENT_IN_TURN = 5;
const PROGRESS_EVERY_MS = 10_000;

/**
 * Sends numbered events to a channel at `url` while faults strike in a seeded order, and checks what reached the app.
 * `relayFaults` adds to the faults that are named here, and `kinds` chooses among them all. Each is given the
 * seeded `random` and the listener's line.
 */
export async function runLedger(user, { url, key }, { events, faults, seed, kinds, relayFaults, pauseMs = 0 }) {
  const file = join(user.root, "ledger");
  const appPort = await freePort();
  const app = await startServer(appPort, process.execPath, [join(ROOT, "test/support/ledger-app.js"), appPort, file]);
  const line = await startLine(url);
  const arrivals = new Arrivals(file, events);
  const listen = () => listenUnwatched(user, ["-f", `127.0.0.1:${appPort}`], { url: line.url, key });
  let listener = await listen();
  const post = poster(listener.url.replace(line.url, url));

  const random = seededRandom(seed);
  const kills = [];
  const strikes = {
    ...relayFaults,
    cut: line.cut,
    async stall() {
      line.stall();
      await sleep(random(600));
      (random(2) ? line.cut : line.resume)();
    },
    async listener() {
      await listener.stop("SIGKILL");
      kills.push(Date.now());
      await buildBacklog();
      listener = await listen();
    },
    async app() {
      await app.kill();
      kills.push(Date.now());
      await buildBacklog();
      await app.start();
    },
  };

  /** The numbers that were answered 2xx, and by number the delivery id in each answer. */
  const [promised, promisedIds] = [[], new Array(events + 1)];
  let [sent, allowed, refused] = [0, 0, 0];
  /** The events that were sent and answered within one outage, each with the last number sent before its answer. */
  const backlog = new Map();
  let outage;
  async function send() {
    const [number, sentDuring] = [++sent, outage];
    const answer = await post(JSON.stringify({ number }));
    if (answer?.status !== 200) return sleep(200, refused++);
    promised.push(number);
    promisedIds[number] = answer.headers["whk-delivery-id"];
    if (outage && outage === sentDuring) backlog.set(number, sent);
  }
  async function sender() {
    while (sent < events) {
      if (sent >= allowed) {
        await sleep(5);
        continue;
      }
      await send();
      if (pauseMs > 0) await sleep(pauseMs);
    }
  }
  /** Runs while the listener or the app is dead. */
  async function buildBacklog() {
    outage = Symbol();
    for (let count = 0; count < SENT_IN_TURN && sent < events; count++) await send();
    outage = undefined;
  }
  const struck = Object.fromEntries(kinds.map((kind) => [kind, 0]));
  /** Each fault has its share of the events, and strikes while they are under way. */
  async function saboteur() {
    const share = Math.ceil(events / faults);
    for (let count = 0; count < faults; count++) {
      const moment = allowed + 1 + random(Math.ceil(share / 2));
      allowed += share;
      while (sent < Math.min(moment, events)) await sleep(1);
      const kind = kinds[count < kinds.length ? count : random(kinds.length)];
      struck[kind]++;
      await strikes[kind](random, line);
      // Let the listener come back, so that the next fault too meets deliveries in flight.
      await until(listener.isConnected);
    }
  }
  const seconds = showProgress(() => {
    const count = Object.values(struck).reduce((sum, times) => sum + times);
    return `${sent} of ${events} sent, ${refused} refused, ${arrivals.read().order.length} arrived, ${count} of ${faults} faults`;
  });
  await Promise.all([saboteur(), ...Array.from({ length: SENDERS }, sender)]);

  const lost = await arrivals.missingOf(promised);
  expect(lost.slice(0, 20), `the first of ${lost.length} lost events`).toEqual([]);
  const { order, ids, repeats } = arrivals;
  const withOtherIds = order.filter((number) => ids[number] !== (promisedIds[number] ?? ids[number]));
  expect(withOtherIds.slice(0, 20), "events that came with another id than their sender was given").toEqual([]);
  expect(repeats.filter(({ number, id }) => id !== ids[number]).slice(0, 20), "repeats with a new id").toEqual([]);
  expect(withNoKillBetween(repeats, kills).slice(0, 20), "repeats with no kill between").toEqual([]);
  expect(overtaken(backlog, order).slice(0, 20)).toEqual([]);
  if (kills.length > 0) expect(backlog.size).toBeGreaterThan(0);
  expect(promised.length).toBeGreaterThan(events / 4);
  return {
    events,
    promised: promised.length,
    refused,
    lost: lost.length,
    repeats: repeats.length,
    backlog: backlog.size,
    struck,
    seconds: seconds(),
  };
}

/** Posts to one URL, for less CPU than node:http takes. It resolves to the answer's head, or to nothing if that is cut off. */
function poster(url) {
  const { origin, pathname: path } = new URL(url);
  const pool = new Pool(origin);
  onTestFinished(() => pool.destroy());
  return (body) =>
    new Promise((resolve) => {
      let head;
      pool.dispatch(
        { method: "POST", path, body },
        {
          onRequestStart() {},
          onResponseStart(_, status, headers) {
            head = { status, headers };
          },
          onResponseEnd: () => resolve(head),
          onResponseError: () => resolve(undefined),
        },
      );
    });
}

/** Under `npm run ledger`, prints what `describe` says now and then. It returns a function for the seconds so far. */
export function showProgress(describe) {
  const startedAt = Date.now();
  const seconds = () => Math.round((Date.now() - startedAt) / 1000);
  const print = () => process.stderr.write(`${seconds()} s: ${describe()}\n`);
  const timer = process.env.WHK_LEDGER ? setInterval(print, PROGRESS_EVERY_MS) : undefined;
  onTestFinished(() => clearInterval(timer));
  return seconds;
}

/** Both lists are in order of time. */
function withNoKillBetween(repeats, kills) {
  let latest = -1;
  return repeats.filter(({ previousAt, at }) => {
    while (kills[latest + 1] <= at) latest++;
    return latest < 0 || kills[latest] <= previousAt - IN_FLIGHT_MS;
  });
}

/**
 * The events of a backlog that reached the app after one that was sent later. `arrivals` has each event's first arrival,
 * in order. Two facts keep this free of false alarms. An event that was answered before another was sent
 * reached the relay first, whatever other senders did. And one that was sent and answered within an outage was never
 * live, so nothing may overlap it.
 */
export function overtaken(backlog, arrivals) {
  const faults = [];
  let highest = 0;
  for (const number of arrivals) {
    if (backlog.has(number) && highest > backlog.get(number)) faults.push(`event ${highest} overtook event ${number}`);
    highest = Math.max(highest, number);
  }
  return faults;
}
