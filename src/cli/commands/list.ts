import type { Command } from "commander";
import { listDeliveries } from "../../history/query.ts";
import { deliveryLine } from "../../output/delivery-line.ts";
import { deliveryJson } from "../../output/json.ts";
import { clock } from "../../output/marks.ts";
import { notice, print, printJson } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { wholeNumber } from "../flags.ts";
import { withHistory } from "../stored.ts";
import { openWorkspace } from "../workspace.ts";

interface Flags {
  limit: number;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .option("--limit <n>", "list at most this many, newest first; 0 for all", wholeNumber("--limit", 0), 50)
    .option("--json", "print one JSON object per delivery");
  examples(command, ["whk list", "whk list --limit 5 --json"]).action(run);
}

async function run(flags: Flags): Promise<void> {
  const workspace = await openWorkspace({}, { borrow: false });
  const now = Date.now();
  await withHistory(workspace, (history) => {
    let listed = 0;
    for (const summary of listDeliveries(history, {})) {
      if (listed++ === flags.limit && flags.limit > 0)
        return notice("There are more. Raise --limit, or use --limit 0 for all.");
      if (flags.json) printJson(deliveryJson(summary));
      else print(deliveryLine(summary, workspace.catalog, clock(summary.receivedAt, now).padStart(11)));
    }
    if (listed === 0) notice("No deliveries yet. Receive one with `whk listen`, or send one with `whk trigger`.");
  });
}
