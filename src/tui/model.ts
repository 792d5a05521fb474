import { projectProviders } from "../app/catalog/find.ts";
import type { Notice } from "../app/context.ts";
import { HistoryView } from "../app/history-view.ts";
import type { ListenEvent, Listening } from "../app/listen/start.ts";
import { explain } from "../base/errors.ts";
import type { Actions } from "./actions.ts";
import { Details } from "./details.ts";
import { EventPicker } from "./event-picker.ts";
import { Rows } from "./rows.ts";
import type { Status } from "./status.ts";

/** All that the keys can do beyond the screen. */
export interface Controls extends Actions {
  copy(text: string): void;
  /** Opens the web inspector, at that delivery if there is one. */
  openPage(id: string | undefined): Promise<Notice>;
  quit(): void;
}

/** Which part of the screen takes the keys. */
export type Mode =
  | { name: "list" }
  | { name: "details" }
  | { name: "search" }
  | { name: "find" }
  | { name: "picker"; picker: EventPicker }
  | { name: "help"; over: "list" | "details" };

const WIDE_COLUMNS = 136;
const POLL_MS = 100;
const PROBE_MS = 2000;
const SEARCH_SLICE_MS = 10;
/** Redrawing for new deliveries may take at most a twentieth of the process's time. */
const DRAWING_SHARE = 20;

/** Everything that the screen shows. React only subscribes to it. */
export class Model {
  mode: Mode = { name: "list" };
  size: { columns: number; rows: number };
  held = 0;
  /** How many rows the pane that has the keyboard showed when it was last drawn. */
  page = 1;
  readonly status: Status;
  readonly rows: Rows;
  readonly details: Details;
  readonly controls: Controls;
  readonly #workspace: Listening["workspace"];
  readonly #history: HistoryView;
  readonly #owner: string;
  #version = 0;
  #subscriber: (() => void) | undefined;
  #revision = "";
  #isStale = false;
  #nextDrawAt = 0;
  #afterDraw: NodeJS.Immediate | undefined;
  #nextSlice: NodeJS.Immediate | undefined;

  constructor({ workspace, owner }: Listening, status: Status, controls: Controls, size: Model["size"]) {
    this.#history = new HistoryView(workspace, workspace.history);
    this.#owner = owner;
    this.#workspace = workspace;
    this.status = status;
    this.controls = controls;
    this.size = size;
    this.rows = new Rows(this.#history);
    this.details = new Details(this.#history);
  }

  /** Whether there is room for the details beside the list. */
  get isWide(): boolean {
    return this.size.columns >= WIDE_COLUMNS;
  }

  /** Whether the details have the keyboard, to be scrolled or searched. */
  get isInDetails(): boolean {
    return this.mode.name === "details" || this.mode.name === "find";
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

  /** The status has already taken the event in. What may come in floods is drawn at the next poll that can afford it. */
  notify(event: ListenEvent): void {
    this.#isStale = true;
    if (event.type === "ready" || event.type === "connection" || event.type === "tunnel") this.draw();
    if (event.type === "websocket") this.details.reconsider(event.id);
    if (event.type !== "delivery") return;
    this.rows.reconsider(event.delivery.id);
    this.details.reconsider(event.delivery.id);
  }

  newPicker(): EventPicker {
    return new EventPicker(this.#workspace.catalog, projectProviders(this.#workspace));
  }

  /** Redraws now, as after a key. */
  draw(): void {
    if (!this.#subscriber) return;
    const started = performance.now();
    this.#revision = this.#history.revision();
    this.#isStale = false;
    this.held = this.#history.heldBy(this.#owner);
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
  async report(work: () => Promise<Notice> | Notice, meanwhile?: string): Promise<void> {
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
    if (await this.status.refresh()) this.draw();
  }

  #poll(): void {
    if (performance.now() >= this.#nextDrawAt && (this.#isStale || this.#history.revision() !== this.#revision))
      this.draw();
  }

  /** The poll shows how far it has got. */
  #seek(): void {
    const { pager } = this.details;
    if (!pager.isSeeking || !this.isInDetails || !this.#subscriber) return;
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
