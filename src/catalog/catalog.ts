import { WhkError } from "../base/errors.ts";
import { didYouMean } from "../base/words.ts";
import { overlay } from "../formats/merge.ts";
import type { EventTemplate, Provider } from "./schema.ts";

/** One provider's catalog as it is written, before `extends` is applied. */
export interface Source {
  id: string;
  definition(): Partial<Provider>;
  eventNames(): string[];
  event(name: string): EventTemplate;
}

interface Entry {
  provider: Provider;
  /** The provider's own source, then those of the providers it extends. */
  lineage: Source[];
  events?: Map<string, Source>;
}

/** Every provider that whk knows, and their events. */
export class Catalog {
  readonly #sources: Map<string, Source>;
  readonly #entries = new Map<string, Entry>();
  #all: Provider[] | undefined;

  constructor(sources: Source[]) {
    this.#sources = new Map(sources.map((source) => [source.id, source]));
  }

  get ids(): string[] {
    return [...this.#sources.keys()].sort();
  }

  get providers(): Provider[] {
    this.#all ??= this.ids.map((id) => this.provider(id));
    return this.#all;
  }

  has(id: string): boolean {
    return this.#sources.has(id);
  }

  provider(id: string): Provider {
    return this.#entry(id).provider;
  }

  /** For a stored delivery, whose provider's catalog may be gone by now. */
  find(id: string | undefined): Provider | undefined {
    return id !== undefined && this.has(id) ? this.provider(id) : undefined;
  }

  eventNames(id: string): string[] {
    return [...this.#events(id).keys()].sort();
  }

  hasEvent(id: string, name: string): boolean {
    return this.#events(id).has(name);
  }

  event(id: string, name: string): EventTemplate {
    const source = this.#events(id).get(name);
    if (source) return source.event(name);
    throw new WhkError(
      `${this.provider(id).name} has no event "${name}".`,
      `${didYouMean(name, this.eventNames(id))}See its events with: whk catalog list ${id}`,
    );
  }

  #entry(id: string): Entry {
    let entry = this.#entries.get(id);
    if (!entry) {
      entry = this.#resolve(id);
      this.#entries.set(id, entry);
    }
    return entry;
  }

  #resolve(id: string): Entry {
    const source = this.#sources.get(id);
    if (!source) throw noSuchProvider(id, this.ids);
    const definition = source.definition();
    if (definition.extends === undefined) return { provider: definition as Provider, lineage: [source] };
    const parent = this.#entry(definition.extends);
    const { core: _, ...inherited } = parent.provider;
    const provider = overlay(inherited, definition, { nullRemoves: true }) as Provider;
    return { provider, lineage: [source, ...parent.lineage] };
  }

  #events(id: string): Map<string, Source> {
    const entry = this.#entry(id);
    entry.events ??= new Map(
      entry.lineage.toReversed().flatMap((source) => source.eventNames().map((name) => [name, source] as const)),
    );
    return entry.events;
  }
}

export function noSuchProvider(id: string, known: string[]): WhkError {
  return new WhkError(`There is no provider "${id}".`, `${didYouMean(id, known)}See them all with: whk catalog list`);
}
