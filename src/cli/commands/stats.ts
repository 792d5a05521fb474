import type { Command } from "commander";
import { statsOf } from "../../history/stats.ts";
import { statsLines } from "../../output/stats-lines.ts";
import { notice, printAll, printJson } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { type CatalogFlag, catalogFlag } from "../flags.ts";
import { sinceFlag, withHistory } from "../stored.ts";
import { openWorkspace } from "../workspace.ts";

interface Flags extends CatalogFlag {
  provider?: string;
  since?: number;
  json?: boolean;
}

export function define(command: Command): void {
  catalogFlag(command).option("--provider <id>", "only this provider");
  sinceFlag(command);
  command.option("--json", "print one JSON object per provider");
  examples(command, ["whk stats", "whk stats --provider crew --since 7d"]).action(async (flags: Flags) => {
    const workspace = await openWorkspace(flags);
    const stats = await withHistory(workspace, (history) => statsOf(history, workspace.catalog, flags));
    if (stats.length === 0) notice("There are no deliveries to sum up.");
    if (flags.json) stats.forEach(printJson);
    else printAll(stats.flatMap(statsLines));
  });
}
