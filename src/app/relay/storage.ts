import { WhkError } from "../../base/errors.ts";
import { findHome } from "../../config/home.ts";
import type { RelayEvent } from "../../relay/context.ts";
import { openSqliteStore } from "../../relay/sqlite/store.ts";
import type { Store } from "../../relay/store.ts";
import { type Context, pathFrom } from "../context.ts";

export interface StorageOptions {
  data?: string | undefined;
  redis?: string | undefined;
  redisCluster?: boolean | undefined;
  redisReplicas?: number | undefined;
}

/** Where a relay keeps its keys, channels and queues. `isDefault` if the user named no place. */
export type Storage =
  | { kind: "sqlite"; folder: string; isDefault: boolean }
  | { kind: "redis"; urls: string; cluster: boolean; replicas: number };

/** An option for either kind of storage beats a variable for the other. */
export function chooseStorage(context: Context, options: StorageOptions): Storage {
  const { env } = context;
  const { data, redis } =
    (options.data ?? options.redis) ? options : { data: env.WHK_RELAY_DATA, redis: env.WHK_RELAY_REDIS };
  if (data && redis) throw new WhkError("WHK_RELAY_DATA and WHK_RELAY_REDIS are both set.", "Unset one of them.");
  if (options.redisCluster && !redis)
    throw new WhkError("--redis-cluster needs --redis.", "Give the URL of any of its nodes.");
  const cluster = options.redisCluster ?? isOn("WHK_RELAY_REDIS_CLUSTER", env);
  const replicas = options.redisReplicas ?? (options.data ? 0 : replicasIn(env));
  if (redis) return { kind: "redis", urls: redis, cluster, replicas };
  if (replicas > 0) {
    const setting = options.redisReplicas ? "--redis-replicas" : "WHK_RELAY_REDIS_REPLICAS";
    throw new WhkError(`${setting} needs --redis.`, "Give Redis's URL, or leave it out: SQLite has no replicas.");
  }
  return { kind: "sqlite", folder: data ? pathFrom(context, data) : findHome(env).relay, isDefault: !data };
}

export async function openStore(storage: Storage, emit?: (event: RelayEvent) => void): Promise<Store> {
  if (storage.kind === "sqlite") return openSqliteStore(storage.folder);
  return (await import("../../relay/redis/store.ts")).openRedisStore(storage, emit);
}

function replicasIn(env: Context["env"]): number {
  const value = env.WHK_RELAY_REDIS_REPLICAS?.trim() ?? "";
  if (/^\d{0,2}$/.test(value)) return Number(value);
  throw new WhkError(`WHK_RELAY_REDIS_REPLICAS cannot be "${value}".`, "Give a whole number, from 0 to 99.");
}

/** The value of a variable that stands for a flag with no argument. */
export function isOn(variable: string, env: Context["env"]): boolean {
  const value = env[variable]?.trim() ?? "";
  if (/^(1|true|yes|on)$/i.test(value)) return true;
  if (/^(0|false|no|off|)$/i.test(value)) return false;
  throw new WhkError(`${variable} cannot be "${value}".`, "Set it to 1 or 0.");
}
