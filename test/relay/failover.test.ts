import { describe, expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { hasRedis, startNode } from "../support/deployment.ts";
import { startSwitchableGateway } from "../support/gateway.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { SYNC_AT_ONCE, startRedis, startRedisCluster } from "../support/servers.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";

const newKey = async (user, storage) =>
  (await user.run(["relay", "keys", "create", "--org", "acme", ...storage])).stdout.trim();
const replicationSays = (redis, words) => until(async () => (await redis.cli("info", "replication")).includes(words));

describe.runIf(hasRedis)("a failover of Redis", SLOW, () => {
  test("an idle node follows a planned failover, and its listener is served again", async () => {
    const [user, app] = [sandbox(), await startApp()];
    const primary = await startRedis(SYNC_AT_ONCE);
    const replica = await startRedis([...SYNC_AT_ONCE, "--replicaof", "127.0.0.1", primary.port]);
    const gateway = await startSwitchableGateway(primary.port);
    const storage = ["--redis", `redis://127.0.0.1:${gateway.port}`];
    const key = await newKey(user, storage);
    const node = await startNode(user, storage);
    const listener = await user.listen(["-f", app.target], { via: { url: node.url, key } });

    await replicationSays(primary, "state=online");
    expect(await primary.cli("failover")).toBe("OK");
    await replicationSays(replica, "role:master");
    // Without traffic, the first write that could show the change is the expiry, a minute after the node's start.
    await listener.event({ state: "reconnecting" }, 20_000);
    await node.process.waitFor(() => node.process.stdout.includes("it is a replica"));
    gateway.upstream = replica.port;
    await listener.event({ state: "connected" });
    expect((await post(listener.url)).text).toBe("ok");
  });

  test("when the cluster node that the URL names is killed, a relay finds its promoted replica", async () => {
    const [user, app] = [sandbox(), await startApp()];
    const { url, shards } = await startRedisCluster();
    const replica = await startRedis(["--cluster-enabled", "yes", "--cluster-port", await freePort()]);
    const all = [...shards, replica];
    for (const shard of shards) {
      const [, busPort] = (await shard.cli("config", "get", "cluster-port")).split("\n");
      await shard.cli("config", "set", "repl-diskless-sync-delay", 0);
      await replica.cli("cluster", "meet", "127.0.0.1", shard.port, busPort);
    }
    const firstId = await shards[0].cli("cluster", "myid");
    await until(async () => (await replica.cli("cluster", "replicate", firstId)) === "OK");
    await replicationSays(shards[0], "state=online");

    const storage = ["--redis", url, "--redis-cluster"];
    const key = await newKey(user, storage);
    const node = await startNode(user, storage);
    const listener = await user.listen(["-f", app.target], { via: { url: node.url, key } });

    await shards[0].kill();
    await listener.event({ state: "reconnecting" });
    expect(await replica.cli("cluster", "failover", "takeover")).toBe("OK");
    for (const survivor of all.slice(1))
      await until(async () => !(await survivor.cli("cluster", "slots")).split("\n").includes(`${shards[0].port}`));
    await until(async () => (await post(listener.url)).text === "ok");
  });

  test("any one of several cluster addresses is enough, and a wrong password is still named", async () => {
    const user = sandbox();
    const { shards } = await startRedisCluster();
    for (const shard of shards) await shard.cli("config", "set", "requirepass", "a,b");
    const dead = `127.0.0.1:${await freePort()}`;
    const list = (password) =>
      user.run([
        ...["relay", "keys", "list", "--redis-cluster", "--redis"],
        `redis://:${password}@${dead}, redis://localhost:${shards[1].port}`,
      ]);
    expect(await list("a,b")).toMatchObject({ exitCode: 0 });
    expect(await list("wrong")).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("user and password") });
  });
});

test.each([
  ["redis://:hunter2@127.0.0.1:1,redis://127.0.0.1:2", [], "add --redis-cluster"],
  ["redis://:hunter2@127.0.0.1:1,rediss://127.0.0.1:2", ["--redis-cluster"], "differ"],
  ["redis://:hunter2@127.0.0.1:1,redis://:other@127.0.0.1:2", ["--redis-cluster"], "differ"],
  ["redis://:hunter2@127.0.0.1:1,127.0.0.1:2", ["--redis-cluster"], "whole URLs"],
])("%s with %j is refused, and its password is not repeated", async (urls, flags, words) => {
  const { exitCode, stderr } = await sandbox().run(["relay", "keys", "list", "--redis", urls, ...flags]);
  expect([exitCode, stderr.includes("hunter2")]).toEqual([2, false]);
  expect(stderr).toContain(words);
});
