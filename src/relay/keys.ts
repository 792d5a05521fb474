import { createHash, randomBytes } from "node:crypto";
import { WhkError } from "../base/errors.ts";
import { randomText } from "../base/random.ts";
import type { Key, Keys } from "./store.ts";

/** A key with its secret, which exists only until it has been shown. */
export interface IssuedKey extends Key {
  key: string;
}

export async function createKey(keys: Keys, org: string, role: Key["role"], now: number): Promise<IssuedKey> {
  if (!/^[A-Za-z0-9][\w.-]{0,63}$/.test(org)) {
    throw new WhkError(
      `"${org}" cannot name an organisation.`,
      "Use up to 64 letters, digits, dots, hyphens and underscores.",
    );
  }
  const record: Key = { id: `key_${randomText(12)}`, org, role, createdAt: now };
  const key = newSecret();
  await keys.add(record, hashOf(key));
  return { ...record, key };
}

/** A new secret for the same id. The old one stops working. */
export async function rotateKey(keys: Keys, record: Key): Promise<IssuedKey> {
  const key = newSecret();
  await keys.replaceHash(record.id, hashOf(key));
  return { ...record, key };
}

/** The hash of the key in an `Authorization` header, if it holds one. */
export function presentedHash(authorization: string | undefined): string | undefined {
  const key = /^Bearer +(whk_[0-9a-f]{64})$/i.exec(authorization ?? "")?.[1];
  return key && hashOf(key);
}

function newSecret(): string {
  return `whk_${randomBytes(32).toString("hex")}`;
}

/** A key has 256 random bits, so a fast hash with no salt is enough. */
function hashOf(key: string): string {
  return createHash("sha256").update(key).digest("hex");
}
