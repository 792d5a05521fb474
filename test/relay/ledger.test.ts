// `npm run ledger` sets WHK_LEDGER to long, and prints the figures of docs/performance.md. For one run alone, add
// `-- -t "one relay loses"`, `-t "Redis are killed"`, `-t "fails over"` or `-t "three members"`.
// WHK_LEDGER=20000,20 gives those runs that many events and faults.

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { DEPLOYMENTS, deploy, hasRedis, startNode } from "../support/deployment.ts";
import { runLedger } from "../support/ledger.ts";
import { sandbox } from "../support/sandbox.ts";
import { startCaddy, startReplicatedRedis } from "../support/servers.ts";
import { SLOW } from "../support/slow.ts";
import { runTeamLedger } from "../support/team-ledger.ts";
import { isInstalled } from "../support/tools.ts";

const SHORT = { events: 1500, faults: 10, seed: 4747 };
const SIZE = sizeOf({ events: 100_000, faults: 200 });
const ONE_RELAY_SIZE = sizeOf({ events: 1_000_000, faults: 1000 });
const OPTIONS = { timeout: process.env.WHK_LEDGER ? 3_600_000 : 180_000 };
const UNWATCHED = { isUnwatched: true };
const NO_LIMIT = ["--rate-limit", 0];

const restart = (node, signal) => node.process.stop(signal).then(node.start);
const report = (figures) => process.env.WHK_LEDGER && console.log(JSON.stringify(figures));

function sizeOf(long) {
  const asked = process.env.WHK_LEDGER;
  if (!asked) return SHORT;
  if (asked === "long") return { ...SHORT, ...long };
  const [events, faults] = asked.split(",").map(Number);
  if (events > 0 && faults > 0) return { ...SHORT, events, faults };
  throw new Error(`WHK_LEDGER cannot be "${asked}". Set it to long, or to events and faults such as 20000,20.`);
}

describe("one relay", () => {
  async function run(size, kinds) {
    const user = sandbox();
    const relay = await deploy(user, "SQLite", NO_LIMIT, UNWATCHED);
    return runLedger(user, relay, { ...size, kinds, relayFaults: { relay: () => restart(relay.nodes[0], "SIGKILL") } });
  }

  test(
    "loses nothing that it answered 2xx and keeps a backlog in order, whatever is killed, cut or stalled",
    OPTIONS,
    async () => {
      const figures = await run(ONE_RELAY_SIZE, ["relay", "listener", "app", "cut", "stall"]);
      report(figures);
      expect(figures.lost).toBe(0);
    },
  );

  test("repeats nothing while the listener and the app live", { ...OPTIONS, ...SLOW }, async () => {
    expect(await run(SHORT, ["relay", "cut", "stall"])).toMatchObject({ lost: 0, repeats: 0 });
  });
});

describe.runIf(hasRedis && isInstalled("caddy"))("three nodes on Redis behind Caddy", SLOW, () => {
  async function run(size, kinds) {
    const user = sandbox();
    const replicated = kinds.includes("failover") ? await startReplicatedRedis() : undefined;
    const args = [...NO_LIMIT, "--trust-proxy", ...(replicated ? ["--redis-replicas", 1] : [])];
    const { nodes, redis, storage, key } = await deploy(user, "Redis", args, { ...UNWATCHED, redis: replicated });
    nodes.push(await startNode(user, storage, args, UNWATCHED));
    const { url } = await startCaddy(
      nodes.map((node) => node.url),
      { checksHealth: kinds.includes("deploy") },
    );
    let turn = 0;
    const relayFaults = {
      node: () => restart(nodes[turn++ % 3], "SIGKILL"),
      deploy: () => restart(nodes[turn++ % 3], "SIGTERM"),
      redis: () => (replicated ? replicated.restartPrimary() : redis.kill().then(redis.start)),
      // The replica falls behind while the listener is cut off, so the primary dies with requests that only it has.
      async failover(random, line) {
        replicated.line.stall();
        line.cut();
        await sleep(20 + random(60));
        await replicated.failOver();
        await replicated.attachReplica();
      },
    };
    return runLedger(user, { url, key }, { ...size, kinds, relayFaults });
  }

  test(
    "lose nothing that was answered 2xx and keep a backlog in order, though nodes and Redis are killed",
    OPTIONS,
    async () => {
      const figures = await run(SIZE, ["node", "redis", "listener", "node", "app", "cut", "stall", "node"]);
      report(figures);
      expect(figures.lost).toBe(0);
    },
  );

  test(
    "with --redis-replicas, lose nothing that was answered 2xx and keep a backlog in order, though Redis fails over",
    OPTIONS,
    async () => {
      const figures = await run(SIZE, [
        "failover",
        "node",
        "listener",
        "redis",
        "app",
        "failover",
        "cut",
        "stall",
        "node",
      ]);
      report(figures);
      expect(figures.lost).toBe(0);
    },
  );

  test("lose, repeat and refuse nothing in a rolling restart", OPTIONS, async () => {
    // The pause makes each share of the events outlast a node's notice, so that some are under way as it stops.
    const figures = await run({ ...SHORT, faults: 3, pauseMs: 250 }, ["deploy"]);
    report(figures);
    expect(figures).toMatchObject({ lost: 0, repeats: 0, refused: 0 });
  });
});

test.each(DEPLOYMENTS)(
  "three members of a channel on %s each get every promised event, and no question reaches two apps",
  { ...OPTIONS, ...SLOW },
  async (kind) => {
    const { nodes, redis, key } = await deploy(sandbox(), kind, NO_LIMIT, UNWATCHED);
    let turn = 0;
    const relayFaults = {
      relay: () => restart(nodes[turn++ % nodes.length], "SIGKILL"),
      redis: () => redis.kill().then(redis.start),
    };
    const kinds = ["listener", "leave", "app", "relay", "cut", "listener", redis ? "redis" : "relay", "leave"];
    const figures = await runTeamLedger({ urls: nodes.map(({ url }) => url), key }, { ...SIZE, kinds, relayFaults });
    report(figures);
    expect(figures.lost).toBe(0);
  },
);
