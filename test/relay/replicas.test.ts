import { describe, expect, onTestFinished, test } from "vitest";
import { newChannel } from "../../src/relay/channels.ts";
import { openRedisStore } from "../../src/relay/redis/store.ts";
import { startApp } from "../support/app.ts";
import { hasRedis, startNode } from "../support/deployment.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { inSync, startReplicatedCluster, startReplicatedRedis } from "../support/servers.ts";
import { SLOW } from "../support/slow.ts";
import { SHARED } from "../support/team.ts";
import { until } from "../support/until.ts";

const WAITING = ["--redis-replicas", 1];
const POLICY = { offline: "queue", questions: [] };
const status = async (url) => (await post(url, "", { method: "GET" })).status;

/** One node, and a user with a key to it and an app. */
async function setUp(storage) {
  const [user, app] = [sandbox(), await startApp()];
  const operator = (...words) => user.run(["relay", ...words, ...storage, "--json"]);
  const [{ key, id: keyId }] = (await operator("keys", "create", "--org", "acme", "--admin")).json;
  const node = await startNode(user, storage);
  const listen = (...args) => user.listen(["-f", app.target, ...args], { via: { url: node.url, key } });
  return { user, app, node, key, keyId, operator, listen };
}

/** Both kinds of Redis, as the same three steps for the primary that has a key. */
const TOPOLOGIES = {
  async "one primary"() {
    const redis = await startReplicatedRedis();
    const primary = {
      inSync: redis.inSync,
      holdBack: redis.line.stall,
      failOver: () => redis.failOver().then(redis.attachReplica),
    };
    return { storage: ["--redis", redis.url], primaryOf: async () => primary };
  },
  async "a cluster"() {
    const { url, shards } = await startReplicatedCluster();
    async function primaryOf(pattern) {
      const keys = await Promise.all(shards.map((shard) => shard.cli("keys", pattern)));
      const shard = shards[keys.findIndex(Boolean)];
      return {
        inSync: () => inSync(shard, shard.replica),
        port: shard.port,
        /** The replica is cut off, and its wrong password keeps it from connecting again. */
        async holdBack() {
          await shard.replica.cli("config", "set", "masterauth", "wrong");
          await shard.replica.cli("client", "kill", "type", "master");
        },
        async failOver() {
          await shard.kill();
          await shard.replica.cli("cluster", "failover", "takeover");
          await shard.replica.cli("config", "set", "repl-diskless-sync-delay", 0);
          // The old primary comes back as the new one's replica.
          await shard.start();
          await inSync(shard.replica, shard);
        },
      };
    }
    return { url, shards, storage: ["--redis", url, "--redis-cluster"], primaryOf };
  },
};

async function openStore(url, cluster = false) {
  const store = await openRedisStore({ urls: url, cluster, replicas: 1 });
  onTestFinished(store.close);
  return store;
}

function append(store, channelId, id) {
  const request = { method: "POST", path: "", headers: [], body: Buffer.alloc(0) };
  const arrival = { id, receivedAt: 1, url: "", request, question: false, liveOnly: false };
  return store.inbox.append(channelId, arrival, { limit: { deliveries: 1000, bytes: 1e6 }, onlyIfConnected: false });
}
const queueOf = (store, channelId) => store.inbox.read(channelId, undefined, { deliveries: 1000, bytes: 2 ** 40 });

describe.runIf(hasRedis).each(Object.keys(TOPOLOGIES))("a failover on %s, whose replica has fallen behind,", (kind) => {
  /** Returns the status for the request that the replica missed, and all that reached the app. */
  async function run(flags) {
    const { storage, primaryOf } = await TOPOLOGIES[kind]();
    const { app, listen } = await setUp([...storage, ...flags]);
    const first = await listen();
    await first.stop();
    expect((await post(first.url, "before")).status).toBe(200);
    const primary = await primaryOf("*:queue");
    await primary.inSync();
    await primary.holdBack();
    const { status } = await post(first.url, "behind");
    await primary.failOver();

    await until(async () => (await post(first.url, "after")).status === 200);
    await listen();
    await until(() => app.bodies().includes("after"));
    return { status, arrived: [...new Set(app.bodies())] };
  }

  test("loses a request that was answered 2xx", SLOW, async () => {
    expect(await run([])).toEqual({ status: 200, arrived: ["before", "after"] });
  });

  test("loses none with --redis-replicas, because that request got 503", SLOW, async () => {
    expect(await run(WAITING)).toEqual({ status: 503, arrived: ["before", "after"] });
  });
});

describe.runIf(hasRedis)("with --redis-replicas", () => {
  test("an app's answer waits for the replica, on a shared channel too, and nothing else does", async () => {
    const redis = await startReplicatedRedis();
    const { app, node, listen } = await setUp(["--redis", redis.url, ...WAITING]);
    const listeners = [await listen(), await listen(...SHARED)];
    const send = () => Promise.all(listeners.map(({ url }) => post(url)));

    redis.line.stall();
    let isAnswered = false;
    const held = send().finally(() => {
      isAnswered = true;
    });
    await app.received(2);
    expect([await status(`${node.url}/readyz`), isAnswered]).toEqual([200, false]);
    redis.line.resume();
    expect(await held).toMatchObject([{ text: "ok" }, { text: "ok" }]);

    redis.line.stall();
    expect(await send()).toMatchObject([{ status: 503 }, { status: 503 }]);
    expect((await node.process.event({ state: "failing" })).reason).toContain("reached 0 replicas in 2 s");
    for (const { events } of listeners) expect(events.filter(({ type }) => type === "connection")).toEqual([]);
  });

  test(
    "with no replica a node says why it refuses, writes nothing, lets a queue drain, and recovers",
    SLOW,
    async () => {
      const redis = await startReplicatedRedis();
      const { user, app, node, key, keyId, operator, listen } = await setUp(["--redis", redis.url, ...WAITING]);
      const first = await listen();
      await first.stop();
      await post(first.url, "promised");
      await redis.killReplica();
      await until(async () => (await redis.cli("info", "replication")).includes("connected_slaves:0"));

      const words = "has 0 working replicas, and --redis-replicas is 1";
      expect(await post(first.url, "refused")).toMatchObject({ status: 503, headers: { "retry-after": "5" } });
      expect((await node.process.event({ state: "failing" })).reason).toContain(words);
      const late = await startNode(user, ["--redis", redis.url], [], { env: { WHK_RELAY_REDIS_REPLICAS: "1" } });
      expect((await late.process.event({ type: "warning" })).reason).toContain(words);
      expect(await operator("keys", "revoke", keyId)).toMatchObject({
        exitCode: 2,
        stderr: expect.stringContaining(words),
      });
      const headers = { authorization: `Bearer ${key}` };
      expect((await post(`${node.url}/v1/keys/${keyId}`, "", { method: "DELETE", headers })).status).toBe(503);
      await listen();
      await app.received(1);

      await redis.attachReplica();
      expect((await post(first.url, "taken")).text).toBe("ok");
      await node.process.event({ state: "recovered" });
      expect(app.bodies()).toEqual(["promised", "taken"]);
    },
  );

  test("a revocation that the replica lacks is not reported as done", SLOW, async () => {
    const redis = await startReplicatedRedis();
    const { keys } = await openStore(redis.url);
    await keys.add({ id: "key_1", org: "acme", role: "user", createdAt: 1 }, "hash");
    redis.line.stall();
    await expect(keys.remove("key_1")).rejects.toThrow("reached 0 replicas");
  });

  test("requests that arrive together share a WAIT", SLOW, async () => {
    const redis = await startReplicatedRedis();
    const store = await openStore(redis.url);
    await Promise.all(Array.from({ length: 200 }, (_, index) => append(store, "channel", `${index}`)));
    expect(Number(/cmdstat_wait:calls=(\d+)/.exec(await redis.cli("info", "commandstats"))[1])).toBeLessThan(50);
  });

  test("a replica still counts as a second begins, when Redis can report its lag as -1", SLOW, async () => {
    const redis = await startReplicatedRedis(["--appendonly", "no"]);
    const store = await openStore(redis.url);
    for (let count = 0, end = Date.now() + 3000; Date.now() < end; count++) await append(store, `${count}`, "1");
  });

  test("a write is not confirmed by a primary with another history than the one that took it", SLOW, async () => {
    const redis = await startReplicatedRedis(["--enable-debug-command", "local"]);
    const store = await openStore(redis.url);
    redis.line.stall();
    // The second write's WAIT starts only once the first's has ended.
    const writes = Promise.allSettled([append(store, "channel", "1"), append(store, "channel", "2")]);
    await until(async () => (await redis.cli("info", "clients")).includes("blocked_clients:1"));
    await redis.cli("debug", "change-repl-id");
    redis.line.resume();
    const [first, second] = await writes;
    expect([first.status, second.reason?.message]).toEqual(["fulfilled", expect.stringContaining("primary changed")]);
  });

  test("a late acknowledgement of a request that a failover lost does not remove a newer one", SLOW, async () => {
    const redis = await startReplicatedRedis();
    const before = await openStore(redis.url);
    redis.line.stall();
    const lost = append(before, "channel", "old").catch(() => "refused");
    const { position } = await until(async () => (await queueOf(before, "channel"))[0]);
    await redis.failOver().then(redis.attachReplica);
    expect(await lost).toBe("refused");

    const after = await openStore(redis.url);
    await append(after, "channel", "new");
    await after.inbox.remove("channel", [position]);
    expect(await queueOf(after, "channel")).toMatchObject([{ id: "new" }]);
  });

  test(
    "in a cluster each write waits at its own shard, and a channel or member that no replica has is not served",
    SLOW,
    async () => {
      const { url, shards, primaryOf } = await TOPOLOGIES["a cluster"]();
      const store = await openStore(url, true);
      const team = await store.channels.open({ ...newChannel("acme", "team", POLICY), shared: true });
      const { port } = await primaryOf("*:channels");
      const { replica } = shards.find((shard) => shard.port === port);

      process.kill(replica.pid, "SIGSTOP");
      const fresh = newChannel("acme", "new", POLICY);
      const member = {
        ...newChannel("acme", "team/a", POLICY),
        member: { who: "a", startedAt: 1, seenAt: 1, isConnected: true },
      };
      // These three names are hashed to the three shards.
      const writes = [
        ...["a", "b", "c"].map((id) => append(store, id, "1")),
        ...[fresh, member].map(store.channels.open),
      ];
      const outcomes = (await Promise.allSettled(writes)).map(({ status }) => status);
      expect(outcomes.slice(0, 3).sort()).toEqual(["fulfilled", "fulfilled", "rejected"]);
      expect(outcomes.slice(3)).toEqual(["rejected", "rejected"]);
      const lookups = () => [
        store.channels.open(fresh),
        store.channels.byToken(fresh.token),
        store.channels.members(team),
      ];
      expect(await Promise.allSettled(lookups())).toMatchObject(Array(3).fill({ status: "rejected" }));
      expect(await store.channels.byToken(team.token)).toEqual(team);

      process.kill(replica.pid, "SIGCONT");
      expect(await until(() => Promise.all(lookups()).catch(() => false))).toEqual([fresh, fresh, [member]]);
    },
  );
});

test.each([
  [["--redis-replicas", 1], {}, "--redis-replicas needs --redis"],
  [[], { WHK_RELAY_REDIS_REPLICAS: "1" }, "WHK_RELAY_REDIS_REPLICAS needs --redis"],
  [["--redis", "redis://127.0.0.1:1", "--redis-replicas", "all"], {}, '--redis-replicas cannot be "all"'],
  [["--redis", "redis://127.0.0.1:1"], { WHK_RELAY_REDIS_REPLICAS: "-1" }, 'WHK_RELAY_REDIS_REPLICAS cannot be "-1"'],
])("relay serve %j with %j is refused", async (flags, env, words) => {
  const result = await sandbox(env).run(["relay", "serve", "--port", 0, ...flags]);
  expect(result).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(words) });
});
