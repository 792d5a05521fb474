import type { Command } from "commander";
import { parseDuration } from "../../base/time.ts";
import { deliveries } from "../../base/words.ts";
import { findHome } from "../../config/home.ts";
import { pruneBefore, total } from "../../history/prune.ts";
import { runningListeners } from "../../listener/control.ts";
import { span } from "../../output/line.ts";
import { print, printJson } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { named } from "../flags.ts";
import { withHistory } from "../stored.ts";

export function define(command: Command): void {
  command
    .requiredOption(
      "--older-than <duration>",
      "remove every project's deliveries that are older than this",
      named("--older-than", parseDuration),
    )
    .option("--json", "print the counts as JSON");
  examples(command, ["whk prune --older-than 30d", "whk prune --older-than 0      # all that is not held"]).action(run);
}

async function run({ olderThan, json }: { olderThan: number; json?: boolean }): Promise<void> {
  const home = findHome(process.env);
  const before = Date.now() - olderThan;
  await withHistory({ home }, async (history) => {
    const pruned = total(pruneBefore(history, before));
    const { held } = history.db.get("SELECT count(*) AS held FROM deliveries WHERE received_at < ?", before) as {
      held: number;
    };
    if (json) printJson({ pruned, held });
    else print([span(`Pruned ${deliveries(pruned)}.${held > 0 ? ` Kept ${held} that a listener still holds.` : ""}`)]);
    // Giving the space back locks the file for a while, which would stall a listener. It reuses the space instead.
    if (pruned > 0 && (await runningListeners(home.listeners)).length === 0) history.db.exec("VACUUM");
  });
}
