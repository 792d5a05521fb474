import type { ReactElement } from "react";
import type { Catalog } from "../catalog/catalog.ts";
import { span } from "../output/line.ts";
import { fit } from "../output/wrap.ts";
import { type Area, Pane } from "./pane.tsx";

interface Choice {
  provider: string;
  event: string;
}

interface PickerProps extends Area {
  catalog: Catalog;
  query: string;
  index: number;
}

/** The events whose qualified name holds every word typed. An exact name comes first, and then core providers. */
export function choicesFor(catalog: Catalog, query: string): Choice[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const rank = ({ provider, event }: Choice): number =>
    (words.includes(event.toLowerCase()) ? 0 : 2) + (catalog.provider(provider).core ? 0 : 1);
  return catalog.ids
    .flatMap((provider) => catalog.eventNames(provider).map((event) => ({ provider, event })))
    .filter(({ provider, event }) => words.every((word) => `${provider}:${event}`.toLowerCase().includes(word)))
    .sort((a, b) => rank(a) - rank(b));
}

export function Picker({ catalog, query, index, width, height }: PickerProps): ReactElement {
  const choices = choicesFor(catalog, query);
  const top = Math.max(index - (height - 2), 0);
  const rows = choices
    .slice(top, top + height - 1)
    .map(({ provider, event }, offset) => [
      span(top + offset === index ? "› " : "  "),
      ...fit([span(`${provider}:`, "dim"), span(event)], 40),
      span(` ${catalog.event(provider, event).description}`, "dim"),
    ]);
  const prompt = [span("Trigger: ", "strong"), span(`${query}▏`), span(query ? "" : "type to find an event", "dim")];
  const lines = [prompt, ...(rows.length > 0 ? rows : [[span("  No event has that name.", "dim")]])];
  return <Pane lines={lines} width={width} height={height} selected={rows.length > 0 ? index - top + 1 : undefined} />;
}
