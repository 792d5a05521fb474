import { explain } from "../base/errors.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { ListenerEvent } from "../listener/events.ts";
import { Details, type Records } from "./details.ts";
import { Rows } from "./rows.ts";
import type { Message, Status } from "./status.ts";

/** What the keys can make the listener do. Each sending resolves to what should be said about it. */
export interface Controls {
  replay(id: string, how: "fresh" | "exact" | "edited"): Promise<Message>;
  trigger(provider: string, event: string): Promise<Message>;
  setPaused(isPaused: boolean): void;
  curl(id: string): string;
  copy(text: string): void;
  quit(): void;
}

export interface Source extends Records {
  project: string;
  /** The listener's identity in history. */
  owner: string;
}

/** What has the keyboard. */
export type Mode =
  | { name: "list" }
  | { name: "details" }
  | { name: "search" }
  | { name: "picker"; query: string; index: number }
  | { name: "help"; over: "list" | "details" };

const WIDE_COLUMNS = 136;
const POLL_MS = 100;
const PROBE_MS = 2000;
const SEARCH_SLICE_MS = 10;
/** Arrivals alone may spend one part in this many of the process's time on drawing. */
const DRAWING_SHARE = 20;

/** Everything that the screen shows. React only subscribes to it. */
export class Model {
  mode: Mode = { name: "list" };
  size: { columns: number; rows: number };
  held = 0;
  /** How many rows the pane that has the keyboard showed when it was last drawn. */
  page = 1;
  readonly catalog: Catalog;
  readonly status: Status;
  readonly rows: Rows;
  readonly details: Details;
  readonly controls: Controls;
  readonly #source: Source;
  #version = 0;
  #subscriber: (() => void) | undefined;
  #stamp = "";
  #isStale = false;
  #nextDrawAt = 0;
  #afterDraw: NodeJS.Immediate | undefined;
  #nextSlice: NodeJS.Immediate | undefined;

  constructor(source: Source, status: Status, controls: Controls, size: Model["size"]) {
    this.#source = source;
    this.catalog = source.catalog;
    this.status = status;
    this.controls = controls;
    this.size = size;
    this.rows = new Rows(source.history, source.catalog, source.project);
    this.details = new Details(source);
  }

  /** Whether there is room for the details beside the list. */
  get isWide(): boolean {
    return this.size.columns >= WIDE_COLUMNS;
  }

  /** For `useSyncExternalStore`. While there is a subscriber, history and the targets are watched. */
  readonly subscribe = (subscriber: () => void): (() => void) => {
    this.#subscriber = subscriber;
    const timers = [setInterval(() => this.#poll(), POLL_MS), setInterval(() => this.#probe(), PROBE_MS)];
    this.#probe();
    this.draw();
    return () => {
      this.#subscriber = undefined;
      timers.forEach(clearInterval);
    };
  };

  readonly version = (): number => this.#version;

  /** Redraws at the next poll that can afford it. The status has already taken the event in. */
  notify(event: ListenerEvent): void {
    this.#isStale = true;
    if (event.type !== "delivery") return;
    this.rows.reconsider(event.delivery.id);
    this.details.reconsider(event.delivery.id);
  }

  /** Redraws now, as after a key. */
  draw(): void {
    if (!this.#subscriber) return;
    const { history, owner } = this.#source;
    const started = performance.now();
    this.#stamp = history.stamp();
    this.#isStale = false;
    this.held = history.heldCount(owner);
    this.rows.catchUp();
    if (this.rows.isSearching) this.#search();
    this.#version++;
    this.#subscriber();
    // Only one may be waiting, or each key and poll during a seek would add a slice to every turn of the loop.
    clearImmediate(this.#afterDraw);
    this.#afterDraw = setImmediate(() => {
      this.#nextDrawAt = started + Math.min((performance.now() - started) * DRAWING_SHARE, 1000);
      this.#seek();
    });
  }

  /** Runs something that may take a while, and says how it went. `meanwhile` is shown until then. */
  async report(work: () => Promise<Message> | Message, meanwhile?: string): Promise<void> {
    const { status } = this;
    if (meanwhile) status.say({ level: "info", message: meanwhile });
    try {
      status.say(await work());
    } catch (error) {
      status.say({ level: "warning", message: explain(error) });
    }
    status.messages = status.messages.filter(({ message }) => message !== meanwhile);
    this.draw();
  }

  async #probe(): Promise<void> {
    if (this.rows.dropPruned()) this.#isStale = true;
    if (await this.status.refresh()) this.#isStale = true;
  }

  #poll(): void {
    if (performance.now() >= this.#nextDrawAt && (this.#isStale || this.#source.history.stamp() !== this.#stamp))
      this.draw();
  }

  /** The poll shows how far it has got. */
  #seek(): void {
    const { pager } = this.details;
    if (!pager.isSeeking || this.mode.name !== "details" || !this.#subscriber) return;
    pager.seekOn();
    this.#isStale = true;
    if (pager.isSeeking) this.#afterDraw = setImmediate(() => this.#seek());
    else this.draw();
  }

  #search(): void {
    clearImmediate(this.#nextSlice);
    if (!this.#subscriber) return;
    this.rows.searchOn(SEARCH_SLICE_MS);
    this.#isStale = true;
    if (this.rows.isSearching) this.#nextSlice = setImmediate(() => this.#search());
  }
}
