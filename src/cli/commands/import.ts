import type { Command } from "commander";
import { readCaptures } from "../../archive/read.ts";
import { importCapture } from "../../archive/stored.ts";
import { WhkError } from "../../base/errors.ts";
import { deliveries } from "../../base/words.ts";
import { deliveryLine } from "../../output/delivery-line.ts";
import { deliveryJson } from "../../output/json.ts";
import { notice, print, printJson } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { type SigningFlags, signingFlags } from "../flags.ts";
import { readInput } from "../input.ts";
import { withHistory } from "../stored.ts";
import { openWorkspace } from "../workspace.ts";

export function define(command: Command): void {
  command
    .argument("<file...>", "a whk export or a HAR file; - for stdin")
    .option("--json", "print one JSON object per delivery");
  signingFlags(command);
  examples(command, ["whk import test/fixtures/call-ended.json", "whk import capture.har"]).action(run);
}

async function run(files: string[], flags: SigningFlags & { json?: boolean }): Promise<void> {
  const workspace = await openWorkspace(flags);
  const captures = (await Promise.all(files.map(async (file) => readCaptures(await readInput(file), file)))).flat();
  if (captures.length === 0)
    throw new WhkError(`There are no requests in ${files.join(" or ")}.`, "Check that it is the right file.");

  await withHistory(workspace, (history) => {
    const results = history.db.transaction(() =>
      captures.map((capture) => importCapture(history, workspace, workspace.project.root, capture)),
    );
    for (const { id } of results) {
      if (flags.json) printJson(deliveryJson(history.summary(id)));
      else print(deliveryLine(history.summary(id), workspace.catalog));
    }
    const added = results.filter(({ isNew }) => isNew).length;
    notice(
      `Imported ${deliveries(added)}${added < results.length ? `; history already had ${results.length - added}` : ""}.`,
    );
  });
}
