import { createHash } from "node:crypto";
import { basename } from "node:path";
import { WhkError } from "../base/errors.ts";
import { readBytes, readBytesIfPresent, writePrivateFile } from "../base/files.ts";
import { randomText } from "../base/random.ts";
import { parseRelayUrl } from "../config/relay-url.ts";
import { readSettings } from "../config/settings.ts";
import type { RelayAccess } from "../listener/dial.ts";
import { named } from "./flags.ts";
import type { Workspace } from "./workspace.ts";

export interface RelayFlags {
  relay?: string;
}

/** The separate relay to use, if any: `--relay`, else the environment's, else the project's, else the last login's. */
export async function chooseRelay(
  { home, project }: Workspace,
  flags: RelayFlags,
  env: NodeJS.ProcessEnv,
): Promise<RelayAccess | undefined> {
  const given =
    flags.relay ?? (env.WHK_RELAY_URL ? named("WHK_RELAY_URL", parseRelayUrl)(env.WHK_RELAY_URL) : undefined);
  // The environment's key must never follow a URL that a cloned whk.json chose.
  if (given !== undefined && env.WHK_RELAY_KEY)
    return { url: given, key: checkKey(env.WHK_RELAY_KEY, "WHK_RELAY_KEY") };

  const settings = await readSettings(home);
  const url = given ?? project.relay ?? settings.relay;
  if (url === undefined) return undefined;
  const key = settings.relayKeys?.[url];
  // A relay that whk.json names is reached only with a key that the user stored for it, which is their yes.
  if (key) return { url, key };
  const variables = given === undefined ? "WHK_RELAY_URL and WHK_RELAY_KEY" : "WHK_RELAY_KEY";
  throw new WhkError(
    `There is no key for the relay at ${url}.`,
    `Set ${variables}. Its operator makes one with: whk relay keys create --org NAME`,
  );
}

export function checkKey(text: string, source: string): string {
  if (/^whk_[0-9a-f]{64}$/.test(text.trim())) return text.trim();
  throw new WhkError(
    `${source} is not a relay key.`,
    "A key is whk_ and 64 hex digits, as `whk relay keys create` printed it.",
  );
}

/** This user's own channel for this project, so that teammates on one relay do not collide. */
export function defaultChannel({ home, project }: Workspace): string {
  if (!readBytesIfPresent(home.identity)) writePrivateFile(home.identity, randomText(26), { keepExisting: true });
  const hash = createHash("sha256").update(readBytes(home.identity)).update(project.root).digest("hex");
  const name = basename(project.root)
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[^A-Za-z0-9]+/, "");
  return `${name.slice(0, 40) || "project"}-${hash.slice(0, 10)}`;
}
