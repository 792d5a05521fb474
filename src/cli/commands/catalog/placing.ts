import { join, resolve } from "node:path";
import { WhkError } from "../../../base/errors.ts";
import { PROVIDER_ID } from "../../../catalog/id.ts";
import type { Home } from "../../../config/home.ts";
import { notice, printRaw } from "../../../output/terminal.ts";

export function checkId(id: string): string {
  if (PROVIDER_ID.test(id)) return id;
  throw new WhkError(
    `"${id}" cannot be a provider's id.`,
    "Use lower-case letters, digits and hyphens, beginning with a letter.",
  );
}

export function placeFor(home: Home, name: string, out: string | undefined): string {
  return out === undefined ? join(home.catalogs, name) : resolve(out);
}

/** The path is the command's result. */
export function announce(path: string, out: string | undefined, event: string | undefined): void {
  printRaw(`${path}\n`);
  if (out !== undefined) notice(`To use it, list it under "catalogs" in whk.json, or pass --catalog ${out}`);
  if (event !== undefined)
    notice(`Try it: whk trigger ${event} --dry-run${out === undefined ? "" : ` --catalog ${out}`}`);
}
