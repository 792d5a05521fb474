import { formatDuration } from "../../../base/time.ts";
import type { Catalog } from "../../../catalog/catalog.ts";
import { lengthOf } from "../../../catalog/scenario.ts";
import { table } from "../../../output/columns.ts";
import { indent, span } from "../../../output/line.ts";
import { notice, print, printAll, printJson } from "../../../output/terminal.ts";
import { openWorkspace } from "../../workspace.ts";
import type { CatalogFlags } from "../catalog.ts";

interface Item {
  cells: [name: string, aside: string, description: string];
  json: object;
}

export async function run(id: string | undefined, flags: CatalogFlags): Promise<void> {
  const { catalog } = await openWorkspace(flags);
  let hasInferred = false;
  for (const provider of id === undefined ? catalog.providers : [catalog.provider(id)]) {
    const items = (flags.scenarios ? scenariosOf : eventsOf)(catalog, provider.id);
    if (items.length === 0 && id !== undefined)
      notice(`${provider.name} has no ${flags.scenarios ? "scenarios" : "events"}.`);
    if (flags.json) for (const { json } of items) printJson(json);
    if (flags.json || items.length === 0) continue;

    hasInferred ||= items.some(({ cells }) => cells[1] === "inferred");
    const rows = items.map(({ cells: [name, aside, description] }) => [
      span(name, "accent"),
      span(aside, "dim"),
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

function eventsOf(catalog: Catalog, provider: string): Item[] {
  return catalog.eventNames(provider).map((event) => {
    const { description = "", payload } = catalog.event(provider, event);
    return { cells: [event, payload ?? "", description], json: { provider, event, description, payload } };
  });
}

function scenariosOf(catalog: Catalog, provider: string): Item[] {
  return catalog.names(provider, "scenarios").map((name) => {
    const scenario = catalog.scenario(provider, name);
    const { description = "", steps } = scenario;
    const durationMs = lengthOf(scenario);
    const json = { provider, scenario: name, description, events: steps.map(({ event }) => event), durationMs };
    return { cells: [name, `${steps.length} events in ${formatDuration(durationMs)}`, description], json };
  });
}
