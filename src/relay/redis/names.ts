// Every name that a relay uses in Redis. The 1 is the version of this layout: a later one takes new names, and migrates.
// Released nodes use these names, so their spelling is fixed.
// The part in braces is a hash tag, which keeps what one script touches on one shard of a cluster.

const name = (tag: string, part: string): string => `whk:1:{${tag}}:${part}`;

export const DIRECTORY = {
  /** A key's hash → the key, as JSON. */
  keys: name("directory", "keys"),
  /** A key's id → its hash. */
  keyHashes: name("directory", "key-hashes"),
  /** `org/name` → the channel, as JSON. */
  channels: name("directory", "channels"),
  /** A channel's token → `org/name`. */
  tokens: name("directory", "tokens"),
  /** The `org/name` of every member of a shared channel, in order. */
  members: name("directory", "members"),
  revision: name("directory", "revision"),
  /** A lock with a timeout, held by the node that is expiring deliveries. */
  expiring: name("directory", "expiring"),
} as const;

/** The stream of a channel's entries, and a hash of its counters and its owner. */
export function channelKeys(channelId: string): [queue: string, state: string] {
  return [name(channelId, "queue"), name(channelId, "state")];
}

/** With a session's id appended, the topic that carries that session's `SessionEvents`. */
export const sessionTopic = (channelId: string): string => name(channelId, "seat:");
/** These three belong to `NodeBus`. */
export const nodeTopic = (nodeId: string): string => name(nodeId, "mail");
export const EVERY_NODE = name("directory", "mail");
export const largeMessageKey = (nodeId: string, id: string): string => name(nodeId, `parcel:${id}`);
/** Exists only within one script, on the same shard as `key`. */
export const markerKey = (key: string): string => `${key}:marker`;
/** When a rate limit's bucket will be empty. */
export const bucketKey = (bucket: string): string => name(bucket, "debt");
