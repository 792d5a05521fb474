// Restarts a listener with seeded random settings while deliveries are held, and compares it with restarts.model.ts.
// WHK_RESTART_SEEDS=50 tries fifty seeds on each kind of relay.

import { expect, test } from "vitest";
import { seededRandom } from "../../src/base/random.ts";
import { freePort, startApp } from "../support/app.ts";
import { shiftedClock, TEN_MINUTES } from "../support/clock.ts";
import { signedHeaders } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, toolCall } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";
import { isGenuine, Model, whyForbidden } from "./restarts.model.ts";

const RESTARTS = 20;
/** With this seed, every one of RULES applies on both relays. */
const FIRST_SEED = 1;
const SEEDS = Array.from({ length: Number(process.env.WHK_RESTART_SEEDS ?? 1) }, (_, index) => FIRST_SEED + index);
const TARGETS = ["a", "b", "c"];
const SIGNATURE_HEADERS = ["x-xenith-signature", "x-webhook-signature"];

/** With these, and every app up, whatever is still held has to go out or end. */
const OPEN = { forward: "a", routes: [], async: false, strict: false, offline: "queue", secrets: ["first"] };

const RULES = [
  "blocked",
  "skipped",
  "refused",
  "question",
  "stranded",
  "stranded for one target",
  "had by one target",
  "sent to a new target",
  "sent despite --offline reject",
  "replay --stranded",
  "prune --stranded",
];

function chances(seed) {
  const random = seededRandom(seed);
  const pick = (...choices) => choices[random(choices.length)];
  const route = () => ({
    ...pick(
      {},
      { path: "/x*" },
      { path: "/y" },
      { events: "call_*" },
      { events: "tool-calls" },
      { provider: "xenith" },
    ),
    forward: pick(...TARGETS),
  });
  const secrets = () => pick(["first"], ["first"], ["second"], ["second", "first"], []);
  const changes = [
    // whk refuses --strict with no secret at all.
    () => ({ strict: true, secrets: [...secrets(), "unused"] }),
    () => ({ events: pick(["call_*"], ["call_ended", "tool-calls"]) }),
    () => ({ offline: "reject" }),
    () => ({ async: false }),
    () => ({ forward: pick(...TARGETS), routes: pick([], [route(), route()]) }),
    () => ({ forward: undefined, routes: pick([], [route()], [route()]) }),
    () => ({ forward: undefined, routes: [route()] }),
  ];
  let count = 0;
  return {
    pick,
    /** Settings that let everything in and give it several targets, so that much is held. */
    holding: () => ({
      ...OPEN,
      forward: pick(...TARGETS),
      routes: [route(), route(), route()],
      async: pick(true, true, true, false),
      offline: pick("queue", "queue", "queue", "reject"),
      secrets: secrets(),
    }),
    changed: (old) => ({ ...old, ...pick(...changes)(), ...pick(...changes)() }),
    appsUp: (inThree) => TARGETS.filter(() => random(3) < inThree),
    delivery() {
      const kind = pick(
        { provider: "xenith", event: "call_started" },
        { provider: "xenith", event: "call_ended" },
        { provider: "hms-sovereign", event: "status-update" },
        { provider: "hms-sovereign", event: "tool-calls" },
      );
      const signedWith = pick("first", "first", "first", "second", "a forger's", undefined);
      // Only its signature header shows that a request is Xenith's.
      const isAnonymous = kind.provider === "xenith" && !signedWith;
      return { name: `d${++count}`, path: pick("/x", "/x/1", "/y"), signedWith, ...(isAnonymous ? {} : kind) };
    },
  };
}

/** Sends a delivery as its provider would, and notes what its sender is told. */
async function send(url, delivery, now) {
  const { name, provider, event, path, signedWith } = delivery;
  const content =
    event === "tool-calls" ? toolCall() : provider === "hms-sovereign" ? { message: { type: event } } : { type: event };
  const body = Buffer.from(JSON.stringify({ ...content, name }));
  const headers = provider ? signedHeaders(provider, body, signedWith ?? "none", now) : {};
  if (!signedWith) delete headers["x-webhook-signature"];
  delivery.headers = headers;
  // An embedded relay dies with its listener, and then the sender is told nothing.
  const answer = await post(url + path, body, { headers }).catch(() => undefined);
  delivery.id = answer?.headers["whk-delivery-id"];
  if (answer?.status === 503) delivery.refused = true;
}

/** Writes whk.json, and gives the flags for the rest. One live delivery at a time gives each target a certain order. */
function configure(user, { forward, routes, async, strict, events, offline, secrets }, ports) {
  const address = (target) => target && `127.0.0.1:${ports[target]}`;
  const isFlag = forward !== undefined && routes.length === 0;
  const routed = routes.map((route) => ({ ...route, forward: address(route.forward), async }));
  user.write("whk.json", isFlag ? {} : { forward: address(forward), routes: routed });
  return [
    ...["--concurrency", 1, "--offline", offline],
    ...(isFlag ? ["-f", address(forward)] : []),
    ...(strict ? ["--strict"] : []),
    ...(events ? ["--events", events.join(",")] : []),
    ...secrets.flatMap((secret) => ["xenith", "hms-sovereign"].flatMap((id) => ["--secret", `${id}=${secret}`])),
  ];
}

const nameOf = ({ body }) => JSON.parse(body).name;

/** One run of a listener, from its start to its stop or its death. */
async function runListener(world, settings, up, clockShift) {
  const { user, via, ports, model, chance, log } = world;
  const late = new Set(model.deliveries);
  const [received, faults] = [[], []];
  let isAnswering = true;

  function onRequest(target, request) {
    const delivery = model.deliveries.find(({ name }) => name === nameOf(request));
    const isRepeat = delivery.answeredBy?.includes(target);
    const isResigned = SIGNATURE_HEADERS.some((name) => request.headers[name] !== delivery.headers[name]);
    const fault =
      whyForbidden(settings, delivery, target, late.has(delivery)) ??
      (isRepeat ? "that target has answered it before" : undefined) ??
      (isResigned && !isGenuine(settings, delivery) ? "it was signed again without being genuine" : undefined);
    if (fault) faults.push(`${delivery.name} reached ${target}, though ${fault}`);
    if (!isAnswering) return undefined;
    delivery.answeredBy = [...(delivery.answeredBy ?? []), target];
    received.push({ target, delivery });
    return {};
  }
  const apps = await Promise.all(
    up.map((target) => startApp((request) => onRequest(target, request), { port: ports[target] })),
  );

  model.start(settings, up);
  const args = [...configure(user, settings, ports), ...(via ? [] : ["--port", ports.relay])];
  const env = shiftedClock(clockShift);
  const listener = await user.listen(args, { via, env });
  world.url ??= listener.url;
  expect(listener.url).toBe(world.url);

  const byTarget = (sends) =>
    TARGETS.map((to) => sends.filter(({ target }) => target === to).map(({ delivery }) => delivery.name));
  /** A listener reports an answer once history has it, so a kill after this cannot cause a repeat. */
  async function settle() {
    const reported = () => listener.events.filter(({ outcome }) => outcome === "delivered").length;
    await until(
      () => faults.length > 0 || Math.min(received.length, reported()) >= model.due.length,
      () => `the targets to get ${JSON.stringify(byTarget(model.due))}, not ${JSON.stringify(byTarget(received))}`,
    );
    expect(faults).toEqual([]);
    expect(byTarget(received)).toEqual(byTarget(model.due));
  }
  // The relay need not keep what it refuses while no listener runs.
  const mayBeAbsent = model.deliveries.filter(({ wasAway, refused }) => wasAway && refused);
  const recorded = () => model.deliveries.filter((delivery) => !mayBeAbsent.includes(delivery));
  /** Waits until history has all of `recorded()`, and gives them in that order. */
  function stored() {
    let all = [];
    return until(
      async () => {
        const { json } = await user.run(["list", "--json", "--limit", 0], { env });
        all = json
          .filter(({ origin, id }) => origin === "received" && !mayBeAbsent.some((absent) => absent.id === id))
          .reverse();
        return all.length === recorded().length && all;
      },
      () => `history to have ${recorded().length} deliveries, not ${all.length}`,
    );
  }
  function next(options = {}) {
    const delivery = model.arrive(chance.delivery(), options);
    log.push(`  ${JSON.stringify(delivery, ["name", "provider", "event", "path", "signedWith"])}`);
    return send(world.url, delivery, Date.now() + clockShift);
  }

  await settle();
  const stranded = model.stranded.map(({ name }) => name);
  if (stranded.length > 0) {
    await listener.waitFor(() => listener.stderr.includes("whk replay --stranded"));
    expect(listener.stderr).toMatch(new RegExp(`^(?=.*stranded).*\\b${stranded.length}\\b`, "m"));
    const command = chance.pick("replay", "prune", undefined);
    if (command) {
      log.push(`  whk ${command} --stranded`);
      const spare = await startApp();
      const { exitCode, stderr } = await user.run(
        [command, "--stranded", ...(command === "replay" ? ["-f", spare.target] : [])],
        { env },
      );
      // The app's "ok" is no answer to a tool call, for which a replay exits 1.
      expect(exitCode, stderr).toBeLessThan(command === "replay" ? 2 : 1);
      expect(spare.requests.map(nameOf)).toEqual(command === "replay" ? stranded : []);
      model.clearStranded(command);
    }
  }

  for (let count = 0; count < 9; count++) {
    await next();
    await settle();
  }

  const ending = chance.pick("stop", "stop", "stop", "kill", "kill while senders wait", "kill while senders wait");
  log.push(`  ${ending}`);
  const waiting = [];
  if (ending === "kill while senders wait") {
    isAnswering = false;
    for (let count = 0; count < 2; count++) {
      waiting.push(next({ isAnswered: false }));
      await stored();
    }
  }
  if (ending === "kill") await stored();
  await listener.stop(ending === "stop" ? "SIGTERM" : "SIGKILL");
  await Promise.all([...waiting, ...apps.map((app) => app.stop())]);

  expect(faults).toEqual([]);
  expect(byTarget(received)).toEqual(byTarget(model.due));
  if (stranded.length === 0) expect(listener.stderr).not.toContain("stranded");
  for (const [index, { outcome }] of (await stored()).entries()) {
    const { name, had, outcomes, wasMissed } = recorded()[index];
    if (had.size === 0) expect(wasMissed ? ["missed"] : outcomes, `the outcome of ${name}`).toContain(outcome);
  }
}

async function runSeed(seed, isSeparate, log) {
  const user = sandbox();
  const ports = {};
  for (const name of [...TARGETS, "relay"]) ports[name] = await freePort();
  const via = isSeparate ? await user.relay() : undefined;
  const world = { user, via, ports, log, model: new Model(), chance: chances(seed), url: undefined };
  const { model, chance } = world;

  let settings = OPEN;
  for (let restart = 0; restart <= RESTARTS; restart++) {
    const isLast = restart === RESTARTS;
    const isHolding = restart % 2 === 0;
    settings = isLast ? OPEN : isHolding ? chance.holding() : chance.changed(settings);
    const up = isLast ? TARGETS : chance.appsUp(isHolding ? 1 : 2);
    log.push(`listen ${JSON.stringify(settings)} with apps [${up}] up`);
    // What is held ages past its provider's window. A separate relay keeps the true time, so its listener does too.
    await runListener(world, settings, up, isSeparate ? 0 : restart * TEN_MINUTES);
    if (!isSeparate || isLast) continue;
    const delivery = model.queue({ ...chance.delivery(), wasAway: true });
    log.push(`  while away: ${JSON.stringify(delivery, ["name", "provider", "event", "path", "signedWith"])}`);
    await send(world.url, delivery, Date.now());
  }
  return model;
}

const RUNS = SEEDS.flatMap((seed) => ["the embedded relay", "a separate relay"].map((relay) => [relay, seed]));

test.each(RUNS)(
  "the settings in force decide what becomes of each held delivery, with %s and seed %i",
  { ...SLOW, timeout: 300_000 },
  async (relay, seed) => {
    const log = [];
    const model = await runSeed(seed, relay.includes("separate"), log).catch((error) => {
      error.message += `\n\nThe last steps:\n${log.slice(-40).join("\n")}`;
      throw error;
    });
    if (seed === FIRST_SEED)
      expect(
        RULES.filter((rule) => !model.seen.has(rule)),
        "rules that never applied",
      ).toEqual([]);
  },
);
