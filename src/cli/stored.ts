import type { Command } from "commander";
import { parseSince } from "../base/time.ts";
import { History } from "../history/history.ts";
import { prunedNotice, pruneToLimit, total } from "../history/prune.ts";
import { notice } from "../output/terminal.ts";
import { named } from "./flags.ts";
import type { Workspace } from "./workspace.ts";

/** Opens the history for a command. If the command has written to it, it is then kept within its limit. */
export async function withHistory<T>(
  { home }: Pick<Workspace, "home">,
  use: (history: History) => T | Promise<T>,
): Promise<T> {
  const history = new History(home.history);
  try {
    const result = await use(history);
    const removed = history.hasWritten ? total(pruneToLimit(history)) : 0;
    if (removed > 0) notice(prunedNotice(removed));
    return result;
  } finally {
    history.close();
  }
}

export function sinceFlag(command: Command): void {
  command.option(
    "--since <time>",
    "only deliveries since then, such as 1h",
    named("--since", (text) => parseSince(text, Date.now())),
  );
}
