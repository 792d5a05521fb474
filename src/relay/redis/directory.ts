// Keys and channels. They change seldom, and share one shard so that each change is one atomic step.

import { WhkError } from "../../base/errors.ts";
import type { Channel, Channels, Key, Keys, Member } from "../store.ts";
import type { RedisConnection } from "./connection.ts";
import { channelKeys, DIRECTORY } from "./names.ts";
import { type Replicas, replicatedScript, Unconfirmed } from "./replicas.ts";
import { script } from "./script.ts";

const KEY_TABLES = [DIRECTORY.keys, DIRECTORY.keyHashes, DIRECTORY.revision];
const CHANNEL_TABLES = [DIRECTORY.channels, DIRECTORY.tokens, DIRECTORY.revision, DIRECTORY.members];

const NO_POLICY = "{}";

const addKey = replicatedScript(`
  local id, hash, key = unpack(ARGV)
  redis.call("HSET", KEYS[1], hash, key)
  redis.call("HSET", KEYS[2], id, hash)`);

/** With no new hash, it deletes the key. */
const replaceHash = replicatedScript(`
  local id, new = unpack(ARGV)
  local old = redis.call("HGET", KEYS[2], id)
  if not old then return end
  if new then
    redis.call("HSET", KEYS[1], new, redis.call("HGET", KEYS[1], old))
    redis.call("HSET", KEYS[2], id, new)
  else
    redis.call("HDEL", KEYS[2], id)
  end
  redis.call("HDEL", KEYS[1], old)
  redis.call("INCR", KEYS[3])`);

export function keysIn(redis: RedisConnection, replicas: Replicas): Keys {
  return {
    add: async (key, hash) => void (await replicas.write(addKey, KEY_TABLES, key.id, hash, JSON.stringify(key))),
    async byHash(hash) {
      const json = await redis.commands.hget(DIRECTORY.keys, hash);
      return json === null ? undefined : JSON.parse(json);
    },
    async list(org) {
      const keys = (await redis.commands.hvals(DIRECTORY.keys)).map((json): Key => JSON.parse(json));
      return keys.filter((key) => key.org === (org ?? key.org)).sort((a, b) => a.createdAt - b.createdAt);
    },
    replaceHash: async (id, hash) => void (await replicas.write(replaceHash, KEY_TABLES, id, hash)),
    remove: async (id) => void (await replicas.write(replaceHash, KEY_TABLES, id)),
  };
}

const openChannel = replicatedScript<string>(`
  local name, token, channel, isMember = unpack(ARGV)
  if isMember == "1" then redis.call("ZADD", KEYS[4], 0, name) end
  if redis.call("HSETNX", KEYS[1], name, channel) == 1 then redis.call("HSET", KEYS[2], token, name) end
  return redis.call("HGET", KEYS[1], name)`);

const hasChannel = replicatedScript<1 | null>(`
  return cjson.decode(redis.call("HGET", KEYS[1], ARGV[1]) or "{}").id == ARGV[2]`);

const markConfirmed = script(`
  local name, id = unpack(ARGV)
  local channel = cjson.decode(redis.call("HGET", KEYS[1], name) or "{}")
  if channel.id ~= id then return end
  channel.unconfirmed = nil
  redis.call("HSET", KEYS[1], name, cjson.encode(channel))`);

const findByToken = script<string | null>(`
  local name = redis.call("HGET", KEYS[2], ARGV[1])
  return name and redis.call("HGET", KEYS[1], name)`);

/** Sets one field of a channel or, with none given, removes the channel. */
const changeChannel = replicatedScript(`
  local name, id, field, value = unpack(ARGV)
  local channel = cjson.decode(redis.call("HGET", KEYS[1], name) or "{}")
  if channel.id ~= id or (field and channel[field] == value) then return end
  redis.call("HDEL", KEYS[2], channel.sharedToken or channel.token)
  if field then
    channel[field == "token" and channel.sharedToken and "sharedToken" or field] = value
    redis.call("HSET", KEYS[1], name, cjson.encode(channel))
    redis.call("HSET", KEYS[2], channel.sharedToken or channel.token, name)
  else
    redis.call("HDEL", KEYS[1], name)
    redis.call("ZREM", KEYS[4], name)
  end
  if field ~= "policy" then redis.call("INCR", KEYS[3]) end`);

const shareChannel = script(`
  local name, id, policy = unpack(ARGV)
  local channel = cjson.decode(redis.call("HGET", KEYS[1], name) or "{}")
  if channel.id ~= id or channel.sharedToken then return end
  channel.sharedToken, channel.token, channel.policy = channel.token, nil, policy
  redis.call("HSET", KEYS[1], name, cjson.encode(channel))
  redis.call("INCR", KEYS[3])`);

const findMembers = script<(string | null)[]>(`
  local found = redis.call("ZRANGE", KEYS[4], ARGV[1], ARGV[2], "BYLEX")
  for index, name in ipairs(found) do found[index] = redis.call("HGET", KEYS[1], name) end
  return found`);

const changeMember = script(`
  local name, id, change = unpack(ARGV)
  local channel = cjson.decode(redis.call("HGET", KEYS[1], name) or "{}")
  if channel.id ~= id then return end
  for field, value in pairs(cjson.decode(change)) do channel.member[field] = value end
  redis.call("HSET", KEYS[1], name, cjson.encode(channel))`);

/**
 * Deletes a channel's queue, and marks it deleted for an hour, so that a request in flight at another node cannot
 * recreate it.
 */
const tombstone = script(`
  redis.call("UNLINK", KEYS[1], KEYS[2])
  redis.call("HSET", KEYS[2], "deleted", 1)
  redis.call("EXPIRE", KEYS[2], 3600)`);

export function channelsIn(redis: RedisConnection, replicas: Replicas): Channels {
  async function change(channel: Channel, ...field: string[]): Promise<void> {
    await replicas.write(changeChannel, CHANNEL_TABLES, nameOf(channel), channel.id, ...field);
  }

  /**
   * In a cluster, a queue can outlive a failover that loses its channel, and nobody would ever read it. So a new channel
   * is `unconfirmed` until replicas are known to have it, and whoever finds it so waits for them. An older channel needs
   * no wait, so its listener can connect and drain it while replicas are missing.
   */
  async function confirmed(json: string): Promise<Channel> {
    const channel = decode(json);
    if (replicas.needed === 0 || !JSON.parse(json).unconfirmed) return channel;
    if (!(await replicas.write(hasChannel, CHANNEL_TABLES, nameOf(channel), channel.id)))
      throw new WhkError(`The new channel "${channel.name}" was gone before Redis's replicas had it.`, "Try again.");
    await markConfirmed(redis.commands, CHANNEL_TABLES, nameOf(channel), channel.id);
    return channel;
  }

  return {
    async open(fresh) {
      const name = nameOf(fresh);
      const record = encode(replicas.needed > 0 ? { ...fresh, unconfirmed: true } : fresh);
      return confirmed(
        (await redis.commands.hget(DIRECTORY.channels, name)) ??
          (await replicas.write(openChannel, CHANNEL_TABLES, name, fresh.token, record, fresh.member ? 1 : 0)),
      );
    },
    async byToken(token) {
      const json = await findByToken(redis.commands, CHANNEL_TABLES, token);
      return json === null ? undefined : confirmed(json);
    },
    async byName(org, name) {
      const json = await redis.commands.hget(DIRECTORY.channels, nameOf({ org, name }));
      return json === null ? undefined : decode(json);
    },
    async list(org) {
      const found = new Map<string, Channel>();
      const scan = redis.commands.hscanStream(DIRECTORY.channels, { match: `${org ?? "*"}/*`, count: 1000 });
      for await (const flat of scan)
        for (let at = 0; at < flat.length; at += 2) found.set(flat[at], decode(flat[at + 1]));
      const channels = [...found.values()].filter((channel) => channel.org === (org ?? channel.org));
      return channels.sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
    },
    // Every listener sets it on connecting, as it does after a failover, so this does not wait for replicas.
    async setPolicy(channel, policy) {
      const field = ["policy", JSON.stringify(policy)];
      await changeChannel.plain(redis.commands, CHANNEL_TABLES, nameOf(channel), channel.id, ...field);
    },
    setToken: (channel, token) => change(channel, "token", token),
    share: async (channel) =>
      void (await shareChannel(redis.commands, CHANNEL_TABLES, nameOf(channel), channel.id, NO_POLICY)),
    async members(shared) {
      // "0" is the character after "/".
      const range = shared ? [`(${nameOf(shared)}/`, `(${nameOf(shared)}0`] : ["-", "+"];
      const found = await findMembers(redis.commands, CHANNEL_TABLES, ...range);
      return (await Promise.all(found.filter((json) => json !== null).map(confirmed))) as Member[];
    },
    async updateMember(member, change) {
      await changeMember(redis.commands, CHANNEL_TABLES, nameOf(member), member.id, JSON.stringify(change));
    },
    async remove(channel) {
      const deleteQueue = (): Promise<unknown> => tombstone(redis.commands, channelKeys(channel.id));
      await change(channel).then(deleteQueue, async (error) => {
        // The channel has gone, so nothing would lead to its queue again.
        if (error instanceof Unconfirmed) await deleteQueue();
        throw error;
      });
    },
  };
}

function nameOf({ org, name }: Pick<Channel, "org" | "name">): string {
  return `${org}/${name}`;
}

/**
 * The policy is text within the JSON, because Lua would turn its empty lists into objects.
 *
 * A shared channel has `sharedToken` in place of `token`, and a policy that no listener has. A released node would
 * otherwise promise requests to a queue that nobody reads, and welcome a listener to it. As it is, that node answers a
 * sender 404, and fails to set a listener's policy, and so sends the listener to reconnect.
 */
function encode({ shared, token, ...channel }: Channel & { unconfirmed?: true }): string {
  if (shared) return JSON.stringify({ ...channel, sharedToken: token, policy: NO_POLICY });
  return JSON.stringify({ ...channel, token, policy: JSON.stringify(channel.policy) });
}

function decode(json: string): Channel {
  const { sharedToken, unconfirmed: _, ...channel } = JSON.parse(json);
  if (sharedToken) return { ...channel, shared: true, token: sharedToken, policy: { offline: "queue", questions: [] } };
  return { ...channel, policy: JSON.parse(channel.policy) };
}
