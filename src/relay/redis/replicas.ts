// Writes that a failover must not undo. Redis replicates in the background, so such a write is followed by WAIT.
//
// WAIT blocks its connection, so it has one of its own. It counts only that connection's writes, so a marker is written
// there first: replicas take writes in order, and one that has the marker has all that came before it.
// That holds only if one primary took both. So each reports its replication id, which every promotion and restart
// changes.

import { messageOf, WhkError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { RedisConnection } from "./connection.ts";
import { markerKey } from "./names.ts";
import { type Script, script } from "./script.ts";

/** Less than a socket may stay silent. */
const WAIT_MS = 2000;
/** A healthy replica reports to its primary every second. Its lag can read -1, since Redis takes it from two clocks. */
const MAX_SILENT_SECONDS = 3;
const ADVICE = "Attach a replica or mend the one that lags, or lower --redis-replicas.";

const READ_REPLICATION = `
  local replication = redis.call("INFO", "replication")
  local replicationId = string.match(replication, "master_replid:(%x+)")`;

/** It stays out of the primary's append-only file, which saves an fsync. */
const WRITE_MARKER = `#!lua flags=allow-oom${READ_REPLICATION}
  redis.set_repl(redis.REPL_REPLICA)
  redis.call("SET", KEYS[1], 1)
  redis.call("DEL", KEYS[1])
  return replicationId`;

export interface ReplicatedScript<Result> {
  plain: Script<Result>;
  /** Its last argument is the number of replicas needed. With fewer, it writes nothing. */
  checked: Script<[replicas: number] | [replicas: number, replicationId: string, result: Result]>;
}

/** A script for `Replicas.write`. Its body may read `replicationId`, which is nil unless replicas are waited for. */
export function replicatedScript<Result>(body: string, options?: { needsMemory: boolean }): ReplicatedScript<Result> {
  const checked = `${READ_REPLICATION}
    local replicas = 0
    for lag in string.gmatch(replication, "state=online,.-lag=(%-?%d+)") do
      if tonumber(lag) <= ${MAX_SILENT_SECONDS} then replicas = replicas + 1 end
    end
    if replicas < tonumber(table.remove(ARGV)) then return {replicas} end
    local function write() ${body} end
    return {replicas, replicationId, write() or false}`;
  return { plain: script(`local replicationId\n${body}`, options), checked: script(checked, options) };
}

/** It always has a cause, which is how the relay's API tells a failure of its store from a mistake of its caller. */
class ReplicationError extends WhkError {
  constructor(message: string, fix: string, cause: unknown = new Error(message)) {
    super(message, fix, { cause });
  }
}

/** The write was made, but a failover may undo it. */
export class Unconfirmed extends ReplicationError {}

/** One primary's WAIT, and the next, which all the writes made meanwhile share. */
interface Waits {
  running: Promise<void>;
  next?: Promise<void>;
}

export class Replicas {
  /** How many must have a write. With 0, nothing waits. */
  readonly needed: number;
  readonly #redis: RedisConnection;
  /** By replication id. */
  readonly #waits = new Map<string, Waits>();

  constructor(redis: RedisConnection, needed: number) {
    this.#redis = redis;
    this.needed = needed;
  }

  /** Runs a script, and resolves once enough replicas have what it wrote and all that it read. */
  write<Result>(
    { plain, checked }: ReplicatedScript<Result>,
    keys: readonly string[],
    ...args: (string | number | Buffer)[]
  ): Promise<Result> {
    if (this.needed === 0) return plain(this.#redis.commands, keys, ...args);
    return checked(this.#redis.commands, keys, ...args, this.needed).then(async (reply) => {
      if (reply.length === 1)
        throw new ReplicationError(`${tooFewReplicas(reply[0], this.needed)} Nothing was written.`, ADVICE);
      const [, replicationId, result] = reply;
      await this.#confirm(replicationId, keys[0] as string);
      return result;
    });
  }

  /** A WAIT that is running may have begun before this write, so it has to be the next one. */
  #confirm(replicationId: string, key: string): Promise<void> {
    const start = (): Promise<void> => {
      const waits: Waits = {
        running: this.#wait(replicationId, key).finally(() => {
          if (!waits.next) this.#waits.delete(replicationId);
        }),
      };
      this.#waits.set(replicationId, waits);
      return waits.running;
    };
    const waits = this.#waits.get(replicationId);
    if (!waits) return start();
    waits.next ??= waits.running.then(start, start);
    return waits.next;
  }

  async #wait(replicationId: string, key: string): Promise<void> {
    const { markedAt, replicas } = await this.#markAndWait(key).catch((cause) => {
      throw new Unconfirmed(`Redis took a write, but could not confirm it (${messageOf(cause)}).`, "Try again.", cause);
    });
    if (markedAt !== replicationId)
      throw new Unconfirmed("Redis's primary changed before its replicas confirmed a write.", "Try again.");
    if (replicas < this.needed) {
      const reached = `it reached ${count(replicas, "replica")} in ${WAIT_MS / 1000} s`;
      throw new Unconfirmed(`Redis took a write, but ${reached}, and --redis-replicas is ${this.needed}.`, ADVICE);
    }
  }

  /** In a cluster, a pipeline goes whole to the primary that has its key. */
  async #markAndWait(key: string): Promise<{ markedAt: string; replicas: number }> {
    const pipeline = this.#redis.waiter.pipeline().eval(WRITE_MARKER, 1, markerKey(key)).wait(this.needed, WAIT_MS);
    const [markedAt, replicas] = ((await pipeline.exec()) ?? []).map(([error, result]) => {
      if (error) throw error;
      return result;
    });
    return { markedAt: markedAt as string, replicas: replicas as number };
  }
}

export function tooFewReplicas(has: number, needed: number): string {
  return `A Redis primary has ${count(has, "working replica")}, and --redis-replicas is ${needed}.`;
}
