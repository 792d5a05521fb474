import { WhkError } from "../base/errors.ts";
import { printable } from "../base/printable.ts";
import { changeSettings, readSettings } from "../config/settings.ts";
import { isLoopback } from "../http/target.ts";
import { canAsk, confirm } from "./input.ts";
import type { Workspace } from "./workspace.ts";

/** `whk.json` arrives with a clone, so a host beyond this machine that only it names needs the user's yes. */
export async function requireTrust(
  { home, project }: Workspace,
  urls: string[],
  allowRemote: boolean | undefined,
): Promise<void> {
  const remote = [...new Set(urls.filter((url) => !isLoopback(url)).map((url) => new URL(url).origin))];
  if (allowRemote || remote.length === 0) return;
  const trusted = (await readSettings(home)).trusted?.[project.root] ?? [];
  const unknown = remote.filter((origin) => !trusted.includes(origin));
  if (unknown.length === 0) return;

  const finding = `${project.file} names ${unknown.join(" and ")}, which is not on this machine.`;
  if (!canAsk() || !(await confirm(`${printable(finding)} Trust it for this project?`))) {
    throw new WhkError(finding, "If you trust it, add --allow-remote, or run this in a terminal and answer yes.");
  }
  await changeSettings(home, (settings) => ({
    ...settings,
    trusted: { ...settings.trusted, [project.root]: [...trusted, ...unknown] },
  }));
}
