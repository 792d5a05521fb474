// Every name that a relay uses in Redis. The 1 is the version of this layout: a later one takes new names, and migrates.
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
  revision: name("directory", "revision"),
  /** Held for a while by the node that is expiring deliveries. */
  expiring: name("directory", "expiring"),
} as const;

/** The stream of a channel's entries, and a hash of its counters and its holder. */
export function channelKeys(channelId: string): [queue: string, state: string] {
  return [name(channelId, "queue"), name(channelId, "state")];
}

/** With a session's id appended, the topic on which that session hears of its channel. */
export const seatTopic = (channelId: string): string => name(channelId, "seat:");
export const nodeTopic = (address: string): string => name(address, "mail");
export const EVERY_NODE = name("directory", "mail");
export const parcelKey = (address: string, id: string): string => name(address, `parcel:${id}`);
export const debtKey = (debtor: string): string => name(debtor, "debt");
