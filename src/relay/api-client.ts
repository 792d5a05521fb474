import { once } from "node:events";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { json } from "node:stream/consumers";
import { WhkError } from "../base/errors.ts";
import { isObject } from "../formats/merge.ts";
import { type RelayAccess, requestOptions, whyNoConnection, whyRefused } from "../protocol/access.ts";
import type { Admin } from "./admin.ts";
import type { IssuedKey } from "./keys.ts";
import type { Key } from "./store.ts";

const TIMEOUT_MS = 15_000;
/** A step of a sign-in, which has a body, may take the relay four calls to its identity server. */
const SIGN_IN_TIMEOUT_MS = 30_000;

/** The relay, or a proxy in front of it, answered with something other than success, or did not answer. */
export class ApiError extends WhkError {
  /** Undefined if no answer came. */
  readonly status: number | undefined;
  /** The relay's own word for its refusal, such as "unauthorised". A proxy's answer has none. */
  readonly reason: string | undefined;

  constructor(message: string, status?: number, reason?: string) {
    super(message);
    this.status = status;
    this.reason = reason;
  }
}

export function remoteAdmin(relay: RelayAccess): Admin {
  const encode = encodeURIComponent;
  return {
    listKeys: () => call(relay, "GET", "keys"),
    async createKey(org, role, { name, lifetimeMs } = {}) {
      const query = new URLSearchParams({ org, role });
      if (name !== undefined) query.set("name", name);
      if (lifetimeMs !== undefined) query.set("lifetimeMs", String(lifetimeMs));
      const made = await call<IssuedKey>(relay, "POST", `keys?${query}`);
      if (made.name === name && (lifetimeMs === undefined || made.expiresAt !== undefined)) return made;
      // An older relay ignores both, and has made a key that lasts for ever.
      await call(relay, "DELETE", `keys/${encode(made.id)}`);
      throw new WhkError(`The relay at ${relay.url} is too old for --name and --expires.`, "Upgrade whk there.");
    },
    rotateKey: (id) => call(relay, "POST", `keys/${encode(id)}/rotate`),
    revokeKey: (id) => call(relay, "DELETE", `keys/${encode(id)}`),
    listChannels: () => call(relay, "GET", "channels"),
    rotateChannel: (name) => call(relay, "POST", `channels/${encode(name)}/rotate`),
    deleteChannel: (name) => call(relay, "DELETE", `channels/${encode(name)}`),
    listMembers: (name) => call(relay, "GET", `channels/${encode(name)}/members`),
    removeMember: (name, member) => call(relay, "DELETE", `channels/${encode(name)}/members/${encode(member)}`),
  };
}

export function whoAmI(relay: RelayAccess): Promise<Key> {
  return call(relay, "GET", "me");
}

export async function call<T>(relay: RelayAccess, method: string, route: string, body?: object): Promise<T> {
  const send = relay.url.startsWith("https:") ? httpsRequest : httpRequest;
  const signal = AbortSignal.timeout(body ? SIGN_IN_TIMEOUT_MS : TIMEOUT_MS);
  const options = { ...requestOptions(relay, signal), method, signal };
  const [response] = (await once(
    send(`${relay.url}/v1/${route}`, options).end(body && JSON.stringify(body)),
    "response",
  ).catch((error) => {
    throw new ApiError(whyNoConnection(relay, error));
  })) as [IncomingMessage];

  const content = await json(response).catch(() => undefined);
  if (response.statusCode === 200 && content !== undefined) return content as T;
  const isExplained = response.statusCode !== 401 && isObject(content) && typeof content.message === "string";
  const message = isExplained ? String(content.message) : whyRefused(relay, response, "serving whk's API").reason;
  const reason = isObject(content) && typeof content.error === "string" ? content.error : undefined;
  throw new ApiError(message, response.statusCode, reason);
}
