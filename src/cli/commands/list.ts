import type { Command } from "commander";
import { matchesEvent, splitPatterns } from "../../config/routes.ts";
import { isFailure } from "../../history/delivery.ts";
import { listDeliveries } from "../../history/query.ts";
import { searchFor } from "../../history/search.ts";
import { deliveryLine } from "../../output/delivery-line.ts";
import { deliveryJson } from "../../output/json.ts";
import { clock } from "../../output/marks.ts";
import { isStillRead, notice, print, printJson } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { type CatalogFlag, catalogFlag, wholeNumber } from "../flags.ts";
import { sinceFlag, withHistory } from "../stored.ts";
import { openWorkspace } from "../workspace.ts";

interface Flags extends CatalogFlag {
  provider?: string;
  event?: string[];
  failed?: boolean;
  since?: number;
  search?: string;
  limit: number;
  json?: boolean;
}

export function define(command: Command): void {
  catalogFlag(command)
    .option("--provider <id>", "only this provider's")
    .option("--event <patterns>", "only these events, such as 'call_*'", (text) => splitPatterns(text))
    .option("--failed", "only those that did not reach the app, or that it refused");
  sinceFlag(command);
  command
    .option("--search <text>", "only those with all these words in their headers, body or answer")
    .option("--limit <n>", "list at most this many, newest first; 0 for all", wholeNumber("--limit", 0), 50)
    .option("--json", "print one JSON object per delivery");
  examples(command, ["whk list", "whk list --failed --since 1h", "whk list --search +12025550143 --json"]).action(run);
}

async function run({ limit, json, catalog: paths, ...filter }: Flags): Promise<void> {
  const workspace = await openWorkspace({ ...filter, catalog: paths });
  const { catalog } = workspace;
  const now = Date.now();
  await withHistory(workspace, async (history) => {
    const hasWords = searchFor(history, filter.search ?? "");
    let listed = 0;
    for (const row of listDeliveries(history, filter)) {
      if (!matchesEvent(filter.event, row) || (filter.failed && !isFailure(row, catalog)) || !hasWords(row)) continue;
      if (json) printJson(deliveryJson(row));
      else print(deliveryLine(row, catalog, clock(row.receivedAt, now).padStart(11)));
      if (++listed === limit) return notice(`These are the newest ${limit}. For more, raise --limit; 0 lists all.`);
      if (!(await isStillRead())) return;
    }
    if (listed > 0) return;
    const isFiltered = Object.keys(filter).length > 0;
    notice(
      isFiltered
        ? "No delivery fits."
        : "No deliveries yet. Receive one with `whk listen`, or send one with `whk trigger`.",
    );
  });
}
