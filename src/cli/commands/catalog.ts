import type { Command } from "commander";
import { table } from "../../output/columns.ts";
import { indent, span } from "../../output/line.ts";
import { notice, print, printAll, printJson } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { openWorkspace } from "../workspace.ts";

export function define(command: Command): void {
  const lines = ["whk catalog list", "whk catalog list crew --json"];
  examples(command, lines);
  examples(command.command("list [provider]"), lines)
    .description("List the events that can be triggered")
    .option("--json", "print one JSON object per event")
    .action(list);
}

async function list(id: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const { catalog } = await openWorkspace({}, { borrow: false });
  let hasInferred = false;
  for (const provider of id === undefined ? catalog.providers : [catalog.provider(id)]) {
    const events = catalog.eventNames(provider.id).map((event) => {
      const { description, payload } = catalog.event(provider.id, event);
      return { provider: provider.id, event, description, payload };
    });
    if (json) {
      events.forEach(printJson);
      continue;
    }
    hasInferred ||= events.some(({ payload }) => payload === "inferred");
    const rows = events.map(({ event, description, payload = "" }) => [
      span(event, "accent"),
      span(payload, "dim"),
      span(description),
    ]);
    print([
      span(provider.id, "strong"),
      span(`  ${[provider.name, provider.description].filter(Boolean).join(": ")}`, "dim"),
    ]);
    printAll([...indent(table(rows)), []]);
  }
  if (hasInferred)
    notice("An inferred payload has fields that the vendor does not document. Check them against a real delivery.");
}
