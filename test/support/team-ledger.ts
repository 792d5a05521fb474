import { Agent } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { seededRandom } from "../../src/base/random.ts";
import { freePort } from "./app.ts";
import { Arrivals } from "./arrivals.ts";
import { overtaken, showProgress } from "./ledger.ts";
import { startLine } from "./line.ts";
import { listenUnwatched } from "./output-file.ts";
import { ROOT, sandbox } from "./sandbox.ts";
import { post, postSigned, toolCall } from "./sender.ts";
import { startServer } from "./servers.ts";
import { SHARED } from "./team.ts";
import { until } from "./until.ts";

const SENDERS = 8;
const SENT_IN_TURN = 5;
const isQuestion = (number) => number % 7 === 0;

/**
 * The ledger for a channel with three members, of whom two have one project and one history. Every seventh event is a
 * question. `urls` are the relay's nodes: the members and the senders are spread over them.
 */
export async function runTeamLedger({ urls, key }, { events, faults, seed, kinds, relayFaults }) {
  const [twoInOne, alone] = [sandbox(), sandbox()];
  const members = [];
  for (const [index, user] of [twoInOne, twoInOne, alone].entries())
    members.push(await startMember(user, index, urls[index % urls.length], key, events));
  const path = new URL(members[0].listener.url).pathname;

  const random = seededRandom(seed);
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const [promised, answered] = [new Set(), new Set()];
  let [sent, allowed] = [0, 0];
  async function send() {
    const number = ++sent;
    const url = urls[number % urls.length] + path;
    const sending = isQuestion(number)
      ? postSigned(url, "hms-sovereign", { number, ...toolCall() }, { agent })
      : post(url, JSON.stringify({ number }), { agent });
    const answer = await sending.catch(() => undefined);
    if (answer?.status !== 200) return void (await sleep(isQuestion(number) ? 0 : 200));
    (isQuestion(number) ? answered : promised).add(number);
    return number;
  }
  async function sender() {
    while (sent < events) await (sent < allowed ? send() : sleep(5));
  }
  async function buildBacklog({ backlog }) {
    for (let count = 0; count < SENT_IN_TURN && sent < events; count++) {
      const number = await send();
      if (promised.has(number)) backlog.set(number, sent);
    }
  }

  const away = (signal) => async (member) => {
    await member.listener.stop(signal);
    if (signal === "SIGKILL") member.kills++;
    await buildBacklog(member);
    await member.listen();
  };
  const strikes = {
    ...relayFaults,
    leave: away("SIGTERM"),
    listener: away("SIGKILL"),
    cut: ({ line }) => line.cut(),
    async app(member) {
      await member.app.kill();
      member.kills++;
      await buildBacklog(member);
      await member.app.start();
    },
  };
  async function saboteur() {
    const share = Math.ceil(events / faults);
    for (let count = 0; count < faults; count++) {
      const moment = allowed + 1 + random(Math.ceil(share / 2));
      allowed += share;
      while (sent < Math.min(moment, events)) await sleep(1);
      await strikes[kinds[count < kinds.length ? count : random(kinds.length)]](members[count % members.length]);
      await until(() => members.every(({ listener }) => listener.isConnected()));
    }
  }
  const seconds = showProgress(() => {
    const arrived = members.map(({ arrivals }) => arrivals.read().order.length);
    return `${sent} of ${events} sent, ${arrived.join(" + ")} arrived`;
  });
  await Promise.all([saboteur(), ...Array.from({ length: SENDERS }, sender)]);

  const lost = (await Promise.all(members.map(({ arrivals }) => arrivals.missingOf([...promised])))).flat();
  expect(lost.slice(0, 20), `the first of ${lost.length} lost events`).toEqual([]);

  const asked = new Set();
  const askedTwice = [];
  let repeatCount = 0;
  for (const { arrivals, backlog, kills } of members) {
    const { order, ids, repeats } = arrivals.read();
    expect(repeats.filter(({ number, id }) => id !== ids[number]).slice(0, 20), "repeats with a new id").toEqual([]);
    if (kills === 0) expect(repeats.slice(0, 20), "repeats with no kill").toEqual([]);
    repeatCount += repeats.length;
    for (const number of [...order, ...repeats.map(({ number }) => number)].filter(isQuestion)) {
      if (asked.has(number)) askedTwice.push(number);
      asked.add(number);
    }
    const ordinary = order.filter((number) => !isQuestion(number));
    expect(overtaken(backlog, ordinary).slice(0, 20)).toEqual([]);
  }
  expect(askedTwice).toEqual([]);
  expect([...answered].filter((number) => !asked.has(number))).toEqual([]);
  expect(promised.size).toBeGreaterThan(events / 4);
  expect(answered.size).toBeGreaterThan(events / 50);
  return {
    events,
    promised: promised.size,
    answered: answered.size,
    lost: lost.length,
    repeats: repeatCount,
    seconds: seconds(),
  };
}

async function startMember(user, index, url, key, events) {
  const [file, port, line] = [join(user.root, `ledger-${index}`), await freePort(), await startLine(url)];
  const member = {
    line,
    app: await startServer(port, process.execPath, [join(ROOT, "test/support/ledger-app.js"), port, file]),
    arrivals: new Arrivals(file, events),
    kills: 0,
    /** The events that were sent and answered while it was out, each with the last number sent before its answer. */
    backlog: new Map(),
    async listen() {
      member.listener = await listenUnwatched(user, [...SHARED, "-f", `127.0.0.1:${port}`], { url: line.url, key });
    },
  };
  await member.listen();
  return member;
}
