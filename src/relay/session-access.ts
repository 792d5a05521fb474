// Whether a listener may have a channel: against another listener when it joins, and as keys and channels change.

import type { Goodbye, Hello } from "../protocol/frames.ts";
import { validKey } from "./keys.ts";
import { type Joined, onlyForMembers } from "./members.ts";
import type { ChannelOwner, Store } from "./store.ts";

/** Why a listener is sent away. */
export type Dismissal = Omit<Goodbye, "type">;

export const KEY_EXPIRED = refused(
  "This listener's key has expired. Run `whk login` again, or ask the relay's operator for a new one.",
);

export function refused(message: string): Dismissal {
  return { reason: "refused", message };
}

export function takenOverBy(owner: ChannelOwner | undefined): Dismissal {
  return { reason: "taken-over", message: `A newer listener has taken this channel over.${whose(owner)}` };
}

/** Undefined if `newcomer` may take the channel from `current`. */
export function whyNoTakeover(
  current: ChannelOwner,
  newcomer: ChannelOwner,
  hello: Hello,
  name: string,
): Dismissal | undefined {
  if (hello.since !== undefined && current.since > newcomer.since) return takenOverBy(current);
  if (current.keyId === newcomer.keyId || hello.takeover) return undefined;
  const advice = "Choose another with --channel, or take it with --takeover.";
  return refused(`A listener with another key holds the channel "${name}".${whose(current)} ${advice}`);
}

/** Undefined while the key is valid and the channel is as it was when the listener joined it. */
export async function whyAccessEnded(
  { keys, channels }: Store,
  keyHash: string,
  joined: Joined,
): Promise<Dismissal | undefined> {
  const { id, org, name, token } = joined.shared ?? joined.channel;
  const [key, channel] = await Promise.all([validKey(keys, keyHash, Date.now()), channels.byName(org, name)]);
  if (!key)
    return refused(
      "This listener's key was revoked or rotated. Run `whk login` again, or ask the relay's operator for a new one.",
    );
  if (channel?.id !== id) return refused(`The channel "${name}" was deleted. Listen again for a new one.`);
  if (channel.shared && !joined.shared) return refused(onlyForMembers(name));
  if (joined.shared && (await channels.byName(org, joined.channel.name))?.id !== joined.channel.id)
    return refused(`This member was removed from the channel "${name}". Listen again to rejoin it.`);
  return channel.token === token ? undefined : { reason: "reconnect", message: "The channel was given a new URL." };
}

function whose(owner: ChannelOwner | undefined): string {
  return owner?.keyName ? ` It belongs to ${owner.keyName}.` : "";
}
