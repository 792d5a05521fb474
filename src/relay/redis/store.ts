import { explain } from "../../base/errors.ts";
import { withTokenCache } from "../channels.ts";
import type { RelayEvent } from "../context.ts";
import type { Store } from "../store.ts";
import { parseRedisAddress, type RedisLocation } from "./address.ts";
import { Misconfigured, RedisConnection } from "./connection.ts";
import { channelsIn, keysIn } from "./directory.ts";
import { durabilityWarnings, replicaWarnings } from "./durability.ts";
import { RedisInbox } from "./inbox.ts";
import { bucketKey, DIRECTORY } from "./names.ts";
import { Replicas } from "./replicas.ts";
import { script } from "./script.ts";

/** Uses Redis's clock, so that the nodes' clocks need not agree. */
const consume = script<number>(`
  local time = redis.call("TIME")
  local now = time[1] * 1e6 + time[2]
  local level = math.max((redis.call("GET", KEYS[1]) or 0) - now, 0) + ARGV[1]
  if level <= tonumber(ARGV[2]) then redis.call("SET", KEYS[1], string.format("%d", now + level), "PX", math.ceil(level / 1000)) end
  return level`);

export interface RedisOptions extends RedisLocation {
  /** How many replicas must have a request, or a change to a key or a channel, before it counts as stored. */
  replicas?: number;
}

/**
 * Without `emit`, as for an admin command, this fails if Redis cannot be reached. A serving relay passes `emit`: it
 * then starts anyway unless the configuration is wrong, and is warned of Redis settings that can lose data.
 */
export async function openRedisStore(options: RedisOptions, emit?: (event: RelayEvent) => void): Promise<Store> {
  const { replicas: needed = 0 } = options;
  const redis = new RedisConnection(parseRedisAddress(options), {
    needsPrimary: emit !== undefined,
    needsWaiter: needed > 0,
  });
  const replicas = new Replicas(redis, needed);
  // All channels are listed on one shard, which a lookup for every webhook would overload.
  const channels = withTokenCache(channelsIn(redis, replicas), 250);
  const inbox = new RedisInbox(redis, replicas, channels, (event) => emit?.(event));
  const warned = new Set<string>();

  try {
    await redis.connect({
      async connected(subscriber, commands) {
        await Promise.all([inbox.connected(subscriber), commands.get(DIRECTORY.revision)]);
        if (!emit) return;
        for (const reason of [...(await durabilityWarnings(commands)), ...(await replicaWarnings(commands, needed))]) {
          if (!warned.has(reason)) emit({ type: "warning", reason });
          warned.add(reason);
        }
      },
      message: (topic, message) => inbox.message(topic, message),
      lost: () => inbox.lost(),
    });
  } catch (error) {
    if (emit && !(error instanceof Misconfigured)) emit({ type: "fault", reason: explain(error) });
    else {
      redis.close();
      throw error;
    }
  }

  return {
    keys: keysIn(redis, replicas),
    channels,
    inbox,
    limiter: { consume: async (name, cost, capacity) => consume(redis.commands, [bucketKey(name)], cost, capacity) },
    // A write, because a Redis that is out of memory or of disk still answers a read.
    check: async () => void (await redis.commands.incrby(DIRECTORY.revision, 0)),
    revision: async () => Number(await redis.commands.get(DIRECTORY.revision)),
    close: async () => redis.close(),
  };
}
