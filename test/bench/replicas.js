import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { startListener, startRelay } from "./paths.js";
import { freePort, interleaved } from "./stage.js";
import { measure } from "./traffic.js";

const SETTINGS = ["--appendonly", "yes", "--appendfsync", "always", "--save", "", "--repl-diskless-sync-delay", 0];

/** A Redis in a folder of its own. It fsyncs every write, as a replica too. */
async function startRedis(stage, name, args, ready) {
  const [port, folder] = [await freePort(), join(stage.folder, name)];
  mkdirSync(folder);
  const command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--dir", folder, ...SETTINGS, ...args];
  return { ...(await stage.start(command, ready)), port };
}

const onRedis =
  ({ hasReplica = false, waits = false }) =>
  async (stage, app) => {
    const redis = await startRedis(stage, "primary", [], /Ready to accept/);
    const follow = ["--replicaof", "127.0.0.1", redis.port];
    const replica = hasReplica && (await startRedis(stage, "replica", follow, /AOF rewrite finished successfully/));
    const storage = ["--redis", `redis://127.0.0.1:${redis.port}`, "--redis-replicas", Number(waits)];
    const relay = await startRelay(stage, { storage });
    const listener = await startListener(stage, app, relay);
    return { url: listener.found, processes: { relay, listener, redis, ...(replica && { replica }) } };
  };

/** What a replica costs one node, and what waiting for it with --redis-replicas adds. */
export async function replicas(rounds) {
  const tables = [];
  for (const [title, connections] of [
    ["32 connections", 32],
    ["one connection", 1],
  ]) {
    const found = await interleaved(rounds, {
      "Redis alone": measure(onRedis({}), { connections }),
      "a replica, no waiting": measure(onRedis({ hasReplica: true }), { connections }),
      "--redis-replicas 1": measure(onRedis({ hasReplica: true, waits: true }), { connections }),
    });
    tables.push({ title, found, against: "Redis alone", by: "perSecond" });
  }
  return tables;
}
