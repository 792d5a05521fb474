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

/** The events that every word typed fits, those that fit best first, and among equals those of core providers. */
export function choicesFor(catalog: Catalog, query: string): Choice[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return catalog.ids
    .flatMap((provider) => catalog.eventNames(provider).map((event) => ({ provider, event })))
    .map((choice) => ({ choice, distance: words.reduce((sum, word) => sum + distanceOf(word, choice), 0) }))
    .filter(({ distance }) => Number.isFinite(distance))
    .map(({ choice, distance }) => ({ choice, rank: distance * 2 + (catalog.provider(choice.provider).core ? 0 : 1) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ choice }) => choice);
}

/** A word may be anywhere in an event's name, but only at the start of a provider's, so that "re" does not bring all of Crew. */
function distanceOf(word: string, { provider, event }: Choice): number {
  const name = event.toLowerCase();
  const qualified = `${provider}:${name}`;
  const fits = [
    word === name || word === qualified,
    word === provider,
    name.startsWith(word),
    startsAPart(name, word),
    startsAPart(qualified, word),
    name.includes(word) || (word.startsWith(`${provider}:`) && name.includes(word.slice(provider.length + 1))),
  ];
  return fits.includes(true) ? fits.indexOf(true) : Number.POSITIVE_INFINITY;
}

/** `call.ended`, `call_ended` and `call-ended` all have the same two parts. */
function startsAPart(name: string, word: string): boolean {
  const parts = (text: string): string => ` ${text.replace(/[._/-]/g, " ")}`;
  return parts(name).includes(parts(word));
}

export function Picker({ catalog, query, index, width, height }: PickerProps): ReactElement {
  const choices = choicesFor(catalog, query);
  const top = Math.max(index - (height - 2), 0);
  const longest = Math.max(...choices.map(({ provider, event }) => provider.length + event.length + 1));
  const rows = choices
    .slice(top, top + height - 1)
    .map(({ provider, event }, offset) => [
      span(top + offset === index ? "› " : "  "),
      ...fit([span(`${provider}:`, "dim"), span(event)], Math.min(longest, Math.max(width >> 1, 40)) + 1),
      span(` ${catalog.event(provider, event).description ?? ""}`, "dim"),
    ]);
  const prompt = [span("Trigger: ", "strong"), span(`${query}▏`), span(query ? "" : "type to find an event", "dim")];
  const lines = [prompt, ...(rows.length > 0 ? rows : [[span("  No event has that name.", "dim")]])];
  return <Pane lines={lines} width={width} height={height} selected={rows.length > 0 ? index - top + 1 : undefined} />;
}
