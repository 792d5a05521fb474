import { waitAtMost } from "../../base/time.ts";
import { isUnderWay } from "../../history/delivery.ts";
import { toRow } from "../../history/delivery-row.ts";
import { firstSeq, type Listed, lastSeq, listedAt, listSeqs, listUnsettled } from "../../history/query.ts";
import { listCandidates } from "../../history/search-blocks.ts";
import type { ViewRow } from "../history-view.ts";
import { type DeliveryFilter, matcherFor } from "../list.ts";
import type { OpenWorkspace } from "./session.ts";
import { inSlices } from "./slices.ts";

export interface ListPage {
  /** Newest first. */
  rows: ViewRow[];
  /** How many fit, up to `upTo`; and how many more have come since. */
  total: number;
  newer: number;
  /** Older deliveries are still being searched. */
  isSearching: boolean;
}

/** How many of those that have no outcome yet are looked at again at a time. */
const RECHECKED = 2000;

/** The deliveries of a project that fit one filter. It keeps only their `seq`s, and follows the history as it changes. */
export class FilteredList {
  readonly #workspace: OpenWorkspace;
  readonly #scope: { project: string; provider: string | undefined; since: number | undefined };
  /** Undefined if SQL alone decides. */
  readonly #fits: ((row: Listed) => boolean) | undefined;
  readonly #search: string | undefined;
  readonly #closing = new AbortController();
  readonly #seqs = new Set<number>();
  #sorted: number[] | undefined;
  /** Held or under way when they were looked at, so they may come to fit, or cease to. */
  readonly #unsettled = new Set<number>();
  #seen = { first: 0, last: 0, revision: "" };
  #scan: Promise<void> | undefined;

  constructor(workspace: OpenWorkspace, filter: DeliveryFilter) {
    const { provider, since, ...others } = filter;
    this.#workspace = workspace;
    this.#scope = { project: workspace.project.root, provider, since };
    this.#search = filter.search;
    this.#fits = Object.values(others).some(Boolean) ? matcherFor(workspace, workspace.history, filter) : undefined;
  }

  get isSearching(): boolean {
    return this.#scan !== undefined;
  }

  /** A long search gets `waitMs` to finish, and otherwise gives what it has so far. */
  async page(range: { offset: number; limit: number; upTo?: number | undefined }, waitMs: number): Promise<ListPage> {
    const { history, catalog } = this.#workspace;
    this.#scan ??= this.#catchUp().finally(() => {
      this.#scan = undefined;
    });
    await waitAtMost(waitMs, this.#scan);
    this.#sorted ??= [...this.#seqs].sort((a, b) => a - b);
    const { offset, limit, upTo = Number.POSITIVE_INFINITY } = range;
    const total = this.#sorted.findLastIndex((seq) => seq <= upTo) + 1;
    const seqs = this.#sorted.slice(Math.max(total - offset - limit, 0), Math.max(total - offset, 0));
    const rows = listedAt(history, seqs).map((listed) => toRow(listed, catalog));
    return { rows: rows.reverse(), total, newer: this.#sorted.length - total, isSearching: this.isSearching };
  }

  close(): void {
    this.#closing.abort();
  }

  async #catchUp(): Promise<void> {
    const { history } = this.#workspace;
    const before = this.#seen;
    this.#seen = { revision: history.revision(), first: firstSeq(history), last: lastSeq(history) };
    if (this.#seen.revision === before.revision) return;
    if (this.#seen.first !== before.first) this.#dropPruned();

    const fresh = { ...this.#scope, after: before.last, upTo: this.#seen.last };
    if (!this.#fits) {
      for (const seq of listSeqs(history, fresh)) this.#set(seq, true);
      return;
    }
    const again = [...this.#unsettled].slice(0, RECHECKED);
    for (const seq of again) this.#unsettled.delete(seq);
    // A search passes over deliveries without reading them, and the answer that it is after may be still to come.
    for (const seq of listUnsettled(history, fresh)) this.#unsettled.add(seq);
    for (const rows of [listedAt(history, again), listCandidates(history, fresh, this.#search)])
      await inSlices(rows, (row) => row && this.#consider(row), this.#closing.signal);
  }

  #consider(row: Listed): void {
    this.#set(row.seq, this.#fits?.(row) ?? true);
    if (row.outcome === "held" || isUnderWay(row)) this.#unsettled.add(row.seq);
  }

  #set(seq: number, fits: boolean): void {
    if (fits === this.#seqs.has(seq)) return;
    if (fits) this.#seqs.add(seq);
    else this.#seqs.delete(seq);
    if (fits && seq > (this.#sorted?.at(-1) ?? 0)) this.#sorted?.push(seq);
    else this.#sorted = undefined;
  }

  #dropPruned(): void {
    const { first } = this.#seen;
    for (const seq of this.#seqs) if (seq < first) this.#seqs.delete(seq);
    this.#sorted = this.#sorted?.filter((seq) => seq >= first);
  }
}
