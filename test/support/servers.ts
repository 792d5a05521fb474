import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { freePort } from "./app.ts";
import { startLine } from "./line.ts";
import { scratchFolder } from "./sandbox.ts";
import { until } from "./until.ts";

/** Runs a program until the test ends, and waits for its port to open. It can be killed and started again. */
export async function startServer(port, command, args, options = {}) {
  let child;
  const server = {
    port,
    get pid() {
      return child.pid;
    },
    async start() {
      child = execa(command, args.map(String), { reject: false, stdin: "ignore", ...options });
      await until(
        () => isOpen(port),
        () => `${command} on port ${port}`,
      );
    },
    async kill() {
      child.kill("SIGKILL");
      await child;
    },
  };
  onTestFinished(server.kill);
  await server.start();
  return server;
}

async function isOpen(port) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** A real Redis that loses nothing, unless `args` say otherwise. */
export async function startRedis(args = [], port = undefined, folder = scratchFolder()) {
  port ??= await freePort();
  const durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""];
  const server = await startServer(port, "redis-server", [
    "--bind",
    "127.0.0.1",
    "--port",
    port,
    "--dir",
    folder,
    ...durable,
    ...args,
  ]);
  const cli = (...words) => redisCli(port, ...words);
  return Object.assign(server, { url: `redis://127.0.0.1:${port}`, folder, cli });
}

const redisCli = async (port, ...words) => (await execa("redis-cli", ["-p", port, ...words].map(String))).stdout;

export const SYNC_AT_ONCE = ["--repl-diskless-sync-delay", 0];

/** Waits until a replica has all its primary's data, on disk too, and is sent each new write. */
export async function inSync(primary, replica) {
  await until(async () => (await primary.cli("info", "replication")).includes("state=online"));
  // A function is replicated as a key is, and belongs to no shard's slots.
  const mark = String(process.hrtime.bigint());
  await primary.cli(
    "function",
    "load",
    "replace",
    `#!lua name=sync\nredis.register_function("at${mark}", function() end)`,
  );
  await until(async () => (await replica.cli("function", "list")).includes(mark));
  await until(async () => !/aof_rewrite_(in_progress|scheduled):1/.test(await replica.cli("info", "persistence")));
}

/** A primary with one replica. `url` follows the primary, because a promoted replica takes over its port. */
export async function startReplicatedRedis(moreArgs = []) {
  const args = [...SYNC_AT_ONCE, ...moreArgs];
  let primary = await startRedis(args);
  let replica;
  const { url, port, cli } = primary;
  const line = await startLine(url);
  const redis = {
    url,
    cli,
    /** Replication passes through it. */
    line,
    async attachReplica() {
      replica = await startRedis(args);
      await replica.cli("replicaof", "127.0.0.1", new URL(line.url).port);
      await redis.inSync();
    },
    inSync: () => inSync(redis, replica),
    killReplica: () => replica.kill(),
    /** Kills the primary and promotes the replica, which never gets what a stalled line still holds. */
    async failOver() {
      await primary.kill();
      line.cut();
      await replica.cli("replicaof", "no", "one");
      await replica.cli("config", "set", "port", port);
      primary = replica;
    },
    async restartPrimary() {
      await primary.kill();
      primary = await startRedis(args, port, primary.folder);
      await redis.inSync();
    },
  };
  await redis.attachReplica();
  return redis;
}

export async function startRedisCluster() {
  const shards = [];
  for (let made = 0; made < 3; made++)
    shards.push(await startRedis(["--cluster-enabled", "yes", "--cluster-port", await freePort()]));
  await execa("redis-cli", ["--cluster", "create", ...shards.map(({ port }) => `127.0.0.1:${port}`), "--cluster-yes"]);
  for (const shard of shards)
    await until(async () => (await shard.cli("cluster", "info")).includes("cluster_state:ok"));
  return { url: shards[0].url, shards };
}

/** A cluster whose every shard has a `replica`. Nothing is promoted unless a test asks. */
export async function startReplicatedCluster() {
  const [cluster, ...replicas] = await Promise.all([
    startRedisCluster(),
    ...Array.from({ length: 3 }, async () =>
      startRedis(["--cluster-enabled", "yes", "--cluster-port", await freePort()]),
    ),
  ]);
  async function attach(shard, index) {
    const replica = replicas[index];
    await shard.cli("config", "set", "repl-diskless-sync-delay", 0);
    for (const other of [...cluster.shards, ...replicas.slice(0, index)]) {
      const [, busPort] = (await other.cli("config", "get", "cluster-port")).split("\n");
      await replica.cli("cluster", "meet", "127.0.0.1", other.port, busPort);
    }
    const id = await shard.cli("cluster", "myid");
    await until(async () => (await replica.cli("cluster", "replicate", id)) === "OK");
    await inSync(shard, replica);
    await until(async () => (await replica.cli("cluster", "info")).includes("cluster_state:ok"));
    shard.replica = replica;
  }
  await Promise.all(cluster.shards.map(attach));
  return cluster;
}

/** Real Caddy on loopback, in front of these URLs in turn. */
export async function startCaddy(upstreams, { certificate = undefined, checksHealth = false } = {}) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const url = certificate ? `https://localhost:${port}` : `http://127.0.0.1:${port}`;
  const config = `{
      admin off
      auto_https off
      servers {
        protocols h1 h2
      }
    }
    ${url.replace(/\/\/[^:]+/, "//")} {
      bind 127.0.0.1
      ${certificate ? `tls ${certificate.certFile} ${certificate.keyFile}` : ""}
      reverse_proxy ${upstreams.join(" ")} {
        lb_policy round_robin
        lb_try_duration 5s
        lb_try_interval 20ms
        ${checksHealth ? "health_uri /readyz\nhealth_interval 500ms" : ""}
      }
    }`;
  writeFileSync(join(folder, "Caddyfile"), config);
  const env = { HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
  await startServer(port, "caddy", ["run", "--config", "Caddyfile"], {
    cwd: folder,
    env,
    stdio: "ignore",
    stdin: undefined,
  });
  return { url };
}
