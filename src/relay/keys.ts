import { createHash, randomBytes } from "node:crypto";
import { WhkError } from "../base/errors.ts";
import { printable } from "../base/printable.ts";
import { randomText } from "../base/random.ts";
import type { Key, Keys } from "./store.ts";

/** A key with its secret, which exists only until it has been shown. */
export interface IssuedKey extends Key {
  key: string;
}

export type KeyDetails = Pick<Key, "name" | "expiresAt" | "subject">;

export const MAX_NAME_LENGTH = 128;
/** Anyone who may sign in can make keys, and several of the relay's jobs read every key. */
const MAX_KEYS_PER_PERSON = 50;
/**
 * Goes before the stored hash of a key that expires. A node of version 0.1 would honour such a key for ever. This way
 * it refuses the key, and can still list and revoke it.
 */
const EXPIRING = "expiring:";

export function isOrgName(text: string): boolean {
  return /^[A-Za-z0-9][\w.-]{0,63}$/.test(text);
}

export function checkOrgName(org: string): string {
  if (isOrgName(org)) return org;
  throw new WhkError(
    `"${org}" cannot name an organisation.`,
    "Use up to 64 letters, digits, dots, hyphens and underscores.",
  );
}

export async function createKey(
  keys: Keys,
  org: string,
  role: Key["role"],
  now: number,
  details: KeyDetails = {},
): Promise<IssuedKey> {
  const { name } = details;
  if (name !== undefined && (name.trim() === "" || name.length > MAX_NAME_LENGTH || printable(name) !== name))
    throw new WhkError("That cannot name a key.", `Use 1 to ${MAX_NAME_LENGTH} printable characters.`);
  const record: Key = { id: `key_${randomText(12)}`, org: checkOrgName(org), role, createdAt: now, ...details };
  const key = newSecret();
  await keys.add(record, storedHash(record, key));
  return { ...record, key };
}

/** A new secret for the same id. The old one stops working. */
export async function rotateKey(keys: Keys, record: Key): Promise<IssuedKey> {
  const key = newSecret();
  await keys.replaceHash(record.id, storedHash(record, key));
  return { ...record, key };
}

/** The key whose secret has this hash, unless it has expired. */
export async function validKey(keys: Keys, hash: string, now: number): Promise<Key | undefined> {
  const key = (await keys.byHash(hash)) ?? (await keys.byHash(EXPIRING + hash));
  return key && !hasExpired(key, now) ? key : undefined;
}

export function hasExpired({ expiresAt = Infinity }: Key, now: number): boolean {
  return expiresAt <= now;
}

export async function removeExpiredKeys(keys: Keys, now: number): Promise<void> {
  for (const key of await keys.list(undefined)) if (hasExpired(key, now)) await keys.remove(key.id);
}

/** Ends the oldest keys of the person who has just been given `newest`, if they now have too many. Returns those. */
export async function removeSurplusKeys(keys: Keys, newest: Key): Promise<Key[]> {
  const { org, subject } = newest;
  const own = (await keys.list(org)).filter((key) => key.subject !== undefined && key.subject === subject);
  const surplus = own.slice(0, -MAX_KEYS_PER_PERSON);
  for (const { id } of surplus) await keys.remove(id);
  return surplus;
}

/** The hash of the key in an `Authorization` header, if it holds one. */
export function presentedHash(authorization: string | undefined): string | undefined {
  const key = /^Bearer +(whk_[0-9a-f]{64})$/i.exec(authorization ?? "")?.[1];
  return key && hashOf(key);
}

function storedHash({ expiresAt }: Key, secret: string): string {
  return (expiresAt === undefined ? "" : EXPIRING) + hashOf(secret);
}

function newSecret(): string {
  return `whk_${randomBytes(32).toString("hex")}`;
}

/** A key has 256 random bits, so a fast hash with no salt is enough. */
function hashOf(key: string): string {
  return createHash("sha256").update(key).digest("hex");
}
