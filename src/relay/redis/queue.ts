// A channel's queue is a stream. An entry's id is `<offset>-<size>`: how many bytes the channel had taken in before it,
// and its own. So a range of ids is a number of bytes, and an id alone says how much its removal frees.
//
// A failover can take the offset back, and a late acknowledgement of an entry that it lost would then remove a new entry
// with the same id. So where replicas are waited for, each new primary first skips a random number of bytes.

import { decodeEntry, encodeArrival } from "../entry.ts";
import type { AppendResult, Arrival, Entry, QueueSize } from "../store.ts";
import type { Client } from "./client.ts";
import { channelKeys, sessionTopic } from "./names.ts";
import { WITH_OWNER } from "./owners.ts";
import { type Replicas, replicatedScript } from "./replicas.ts";
import { script } from "./script.ts";

const push = replicatedScript<[kind: AppendResult["kind"], session?: string | null]>(
  `${WITH_OWNER}
  local _, entry, at, maxEntries, maxBytes, onlyIfConnected, question = unpack(ARGV)
  if onlyIfConnected == "1" and not owner then return {"not-stored"} end
  local bytes, offset, deleted, primary = unpack(redis.call("HMGET", state, "bytes", "offset", "deleted", "primary"))
  if deleted then return {"gone"} end
  if redis.call("XLEN", queue) >= tonumber(maxEntries) or (bytes or 0) + #entry > tonumber(maxBytes) then return {"full"} end
  if replicationId and replicationId ~= primary then
    offset = string.format("%d", (offset or 0) + tonumber(string.sub(replicationId, 1, 9), 16))
    redis.call("HSET", state, "primary", replicationId)
  end
  local id = redis.call("XADD", queue, (offset or "0") .. "-" .. #entry, "at", at, "session", owner or "", "entry", entry)
  redis.call("HSET", state, "bytes", (bytes or 0) + #entry, "offset", string.format("%d", (offset or 0) + #entry))
  notify(owner, "appended " .. id .. " " .. question)
  return {"stored", owner}`,
  { needsMemory: true },
);

const DELETE = `
  local function delete(id)
    return redis.call("XDEL", KEYS[1], id) * string.match(id, "%d+$")
  end
  local freed = 0`;
const SUBTRACT_FREED = `if freed > 0 then redis.call("HINCRBY", KEYS[2], "bytes", -freed) end`;

const removeAll = script(`${DELETE}
  for _, id in ipairs(ARGV) do freed = freed + delete(id) end
  ${SUBTRACT_FREED}`);

/** Redis serves nobody while a script runs, so each run does a bounded part. */
const expireSome = script<number>(`${WITH_OWNER}${DELETE}
  local count = 0
  while count < 500 and freed < 32 * 2 ^ 20 do
    local first = redis.call("XRANGE", queue, "-", "+", "COUNT", 1)[1]
    if not first or tonumber(first[2][2]) >= tonumber(ARGV[2]) then break end
    freed, count = freed + delete(first[1]), count + 1
  end
  ${SUBTRACT_FREED}
  if count > 0 then
    redis.call("HINCRBY", state, "expired", count)
    notify(owner, "expired")
  end
  return count`);

const takeCount = script<number>(`
  local count = redis.call("HGET", KEYS[2], ARGV[1]) or 0
  redis.call("HDEL", KEYS[2], ARGV[1])
  return tonumber(count)`);

const countOverflow = script(`${WITH_OWNER}
  redis.call("HINCRBY", state, "overflowed", 1)
  notify(owner, "overflowed")`);

/** For an hour it counts as deleted, so that a node which still remembers it as an ordinary channel cannot add to it. */
const retireIfIdle = script<0 | 1>(`${WITH_OWNER}
  if owner or redis.call("XLEN", queue) > 0 then return 0 end
  redis.call("UNLINK", queue)
  redis.call("HSET", state, "deleted", 1)
  redis.call("EXPIRE", state, 3600)
  return 1`);

export async function append(
  replicas: Replicas,
  channelId: string,
  arrival: Arrival,
  { limit, onlyIfConnected }: { limit: QueueSize; onlyIfConnected: boolean },
): Promise<AppendResult> {
  const flags = [Number(onlyIfConnected), Number(arrival.question)];
  const args = [
    sessionTopic(channelId),
    encodeArrival(arrival),
    arrival.receivedAt,
    limit.deliveries,
    limit.bytes,
    ...flags,
  ];
  const [kind, session] = await replicas.write(push, channelKeys(channelId), ...args);
  return kind === "stored" ? { kind, session: session ?? undefined } : { kind };
}

export async function read(
  client: Client,
  channelId: string,
  after: string | undefined,
  max: QueueSize,
): Promise<Entry[]> {
  const [offset = 0, size = 0] = after?.split("-").map(Number) ?? [];
  const start = offset + size;
  const entries = await range(client, channelId, `${start}`, `${start + max.bytes - 1}`, max.deliveries);
  // An empty range may only mean that its entries were removed, so look past it.
  return entries.length > 0 ? entries : range(client, channelId, `${start}`, "+", 1);
}

export async function range(
  client: Client,
  channelId: string,
  from: string,
  to: string,
  max: number,
): Promise<Entry[]> {
  const rows = await client.xrangeBuffer(channelKeys(channelId)[0], from, to, "COUNT", max);
  return rows.map(([id, [, , , session, , entry]]) =>
    Object.assign(decodeEntry(entry as Buffer, id.toString()), { session: session?.toString() || undefined }),
  );
}

export async function remove(client: Client, channelId: string, positions: string[]): Promise<void> {
  await removeAll(client, channelKeys(channelId), ...positions);
}

export async function depth(client: Client, channelId: string): Promise<QueueSize> {
  const [queue, state] = channelKeys(channelId);
  const [deliveries, bytes] = await Promise.all([client.xlen(queue), client.hget(state, "bytes")]);
  return { deliveries, bytes: Number(bytes) };
}

export async function expire(client: Client, channelId: string, before: number): Promise<number> {
  const count = await expireSome(client, channelKeys(channelId), sessionTopic(channelId), before);
  return count === 0 ? 0 : count + (await expire(client, channelId, before));
}

export function takeExpired(client: Client, channelId: string): Promise<number> {
  return takeCount(client, channelKeys(channelId), "expired");
}

export async function addOverflow(client: Client, channelId: string): Promise<void> {
  await countOverflow(client, channelKeys(channelId), sessionTopic(channelId));
}

export function takeOverflow(client: Client, channelId: string): Promise<number> {
  return takeCount(client, channelKeys(channelId), "overflowed");
}

export async function retire(client: Client, channelId: string): Promise<boolean> {
  return (await retireIfIdle(client, channelKeys(channelId), sessionTopic(channelId))) === 1;
}
