import { WhkError } from "../base/errors.ts";
import { didYouMean } from "../base/words.ts";
import { type Catalog, LIST_COMMANDS, type Part } from "./catalog.ts";
import type { EventTemplate, Provider } from "./schema.ts";

export interface NamedEvent {
  provider: Provider;
  name: string;
  template: EventTemplate;
}

export interface Preferences {
  /** The provider that the user named. */
  named: string | undefined;
  /** The providers that the project lists. */
  preferred: readonly string[];
  hasOwnSecret(provider: Provider): boolean;
}

/** Which provider's event `call_ended` or `xenith:call_ended` means. */
export function resolveEvent(catalog: Catalog, typed: string, preferences: Preferences): NamedEvent {
  const { provider, name } = resolveName(catalog, "events", typed, preferences);
  return { provider, name, template: catalog.event(provider.id, name) };
}

export function resolveName(
  catalog: Catalog,
  part: Part,
  typed: string,
  preferences: Preferences,
): Omit<NamedEvent, "template"> {
  const [qualifier, name] = splitQualifier(catalog, typed);
  const { named = qualifier } = preferences;
  if (qualifier !== undefined && named !== qualifier) {
    throw new WhkError(`"${typed}" and --provider ${named} name different providers.`, "Give only one of them.");
  }
  return { provider: named === undefined ? choose(catalog, part, name, preferences) : catalog.provider(named), name };
}

/** An event's own name may hold a colon, so a name that some catalog has is never split. */
function splitQualifier(catalog: Catalog, typed: string): [provider: string | undefined, name: string] {
  const colon = typed.indexOf(":");
  const qualifier = typed.slice(0, colon);
  if (colon === -1 || (!catalog.has(qualifier) && catalog.ids.some((id) => catalog.hasEvent(id, typed)))) {
    return [undefined, typed];
  }
  return [qualifier, typed.slice(colon + 1)];
}

function choose(catalog: Catalog, part: Part, name: string, { preferred, hasOwnSecret }: Preferences): Provider {
  const noun = part === "events" ? "an event" : "a scenario";
  const all = catalog.providers.filter(({ id }) => catalog.names(id, part).includes(name));
  if (all.length === 0 && catalog.has(name)) {
    throw new WhkError(`"${name}" is a provider, not ${noun}.`, `See its ${part} with: ${LIST_COMMANDS[part]} ${name}`);
  }
  if (all.length === 0) {
    const names = catalog.ids.flatMap((id) => catalog.names(id, part));
    throw new WhkError(
      `No catalog has ${noun} "${name}".`,
      `${didYouMean(name, names)}See them all with: ${LIST_COMMANDS[part]}`,
    );
  }
  const listed = all.filter(({ id }) => preferred.includes(id));
  const candidates = listed.length > 0 ? listed : all;
  const core = candidates.filter((provider) => provider.core);
  const chosen =
    only(candidates) ??
    only(candidates.filter(hasOwnSecret)) ??
    only(core.filter((provider) => !core.some(({ id }) => id === provider.extends)));
  if (chosen) return chosen;
  throw new WhkError(
    `Several providers have ${noun} "${name}".`,
    `Name one: ${candidates.map(({ id }) => `${id}:${name}`).join(", ")}`,
  );
}

function only<T>(items: T[]): T | undefined {
  return items.length === 1 ? items[0] : undefined;
}
