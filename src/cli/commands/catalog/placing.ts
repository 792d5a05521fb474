import { join, resolve } from "node:path";
import { WhkError } from "../../../base/errors.ts";
import { listFolder } from "../../../base/files.ts";
import { sourcesAt } from "../../../catalog/custom/source.ts";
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

/** `--out` is the catalog's own folder, unless it holds something else already: a provider file would then hide that. */
export async function folderFor(home: Home, id: string, out: string | undefined): Promise<string> {
  const place = placeFor(home, id, out);
  if (listFolder(place).length === 0) return place;
  const [source] = await sourcesAt(place);
  if (source?.path !== place) return join(place, id);
  if (source.id === id) return place;
  throw new WhkError(`${place} is the catalog of ${source.id}, not of ${id}.`, "Choose another folder with --out.");
}

/** The path is the command's result. */
export function announce(path: string, out: string | undefined, event: string | undefined): void {
  printRaw(`${path}\n`);
  if (out !== undefined) notice(`To use it, list it under "catalogs" in whk.json, or pass --catalog ${out}`);
  if (event !== undefined)
    notice(`Try it: whk trigger ${event} --dry-run${out === undefined ? "" : ` --catalog ${out}`}`);
}
