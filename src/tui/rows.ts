import type { Catalog } from "../catalog/catalog.ts";
import { isFailure, type Summary } from "../history/delivery.ts";
import type { History } from "../history/history.ts";
import { type Listed, listDeliveries, listedAt, listedById, listSeqs } from "../history/query.ts";
import { searchFor } from "../history/search.ts";

export interface RowFilter {
  failuresOnly: boolean;
  search: string;
}

/** The list: a number for each delivery that fits the filter, oldest first. Only the rows on screen are read. */
export class Rows {
  readonly #history: History;
  readonly #catalog: Catalog;
  readonly #project: string;
  #filter: RowFilter = { failuresOnly: false, search: "" };
  #fits: ((row: Listed) => boolean) | undefined;
  #seqs: number[] = [];
  #newestSeen = 0;
  /** Older deliveries that the filter has yet to look at. */
  #unread: Iterator<Listed> | undefined;
  /** The delivery that the user has moved to. While there is none, the list follows the newest. */
  #pinned: number | undefined;
  #top = 0;

  constructor(history: History, catalog: Catalog, project: string) {
    this.#history = history;
    this.#catalog = catalog;
    this.#project = project;
    this.catchUp();
  }

  get filter(): RowFilter {
    return this.#filter;
  }

  get count(): number {
    return this.#seqs.length;
  }

  get isFiltered(): boolean {
    return this.#fits !== undefined;
  }

  get isSearching(): boolean {
    return this.#unread !== undefined;
  }

  get isFollowing(): boolean {
    return this.#pinned === undefined;
  }

  /** The index of the selected row; -1 in an empty list. */
  get index(): number {
    return Math.min(this.#pinned === undefined ? this.count : this.#indexOf(this.#pinned), this.count - 1);
  }

  selected(): Listed | undefined {
    return this.count === 0 ? undefined : listedAt(this.#history, this.#seqs.slice(this.index, this.index + 1))[0];
  }

  /** Moving onto the newest row takes up following again. */
  move(by: number): void {
    const index = Math.max(this.index + by, 0);
    this.#pinned = index >= this.count - 1 ? undefined : this.#seqs[index];
  }

  pin(): void {
    this.#pinned = this.#seqs[this.index];
  }

  setFilter(change: Partial<RowFilter>): void {
    this.#filter = { ...this.#filter, ...change };
    const { failuresOnly, search } = this.#filter;
    const hasWords = searchFor(this.#history, search);
    const all = listSeqs(this.#history, { project: this.#project });
    this.#fits =
      failuresOnly || search.trim()
        ? (row) => (!failuresOnly || isFailure(row, this.#catalog)) && hasWords(row)
        : undefined;
    this.#seqs = this.#fits ? [] : all;
    this.#unread = this.#fits && listDeliveries(this.#history, { project: this.#project });
    this.#newestSeen = all.at(-1) ?? 0;
    if (this.#fits) this.#pinned = undefined;
  }

  /** Takes in what has been stored since the last look. */
  catchUp(): void {
    const fresh = listSeqs(this.#history, { project: this.#project, after: this.#newestSeen });
    this.#newestSeen = fresh.at(-1) ?? this.#newestSeen;
    const fitting = this.#fits
      ? listedAt(this.#history, fresh)
          .filter(this.#fits)
          .map(({ seq }) => seq)
      : fresh;
    for (const seq of fitting) this.#insert(seq);
  }

  /** A delivery may come to fit the filter when its outcome changes. */
  reconsider(summary: Summary): void {
    if (!this.#fits || (this.#filter.failuresOnly && !isFailure(summary, this.#catalog))) return;
    const row = listedById(this.#history, summary.id);
    if (row && row.seq <= this.#newestSeen && this.#fits(row)) this.#insert(row.seq);
  }

  /** Filters older deliveries for a while, so that a long history never keeps keys or deliveries waiting. */
  searchOn(forMs: number): void {
    const found: number[] = [];
    for (const end = performance.now() + forMs; this.#unread && performance.now() < end; ) {
      const next = this.#unread.next();
      if (next.done) this.#unread = undefined;
      else if (this.#fits?.(next.value) && !this.#has(next.value.seq)) found.push(next.value.seq);
    }
    const isInOrder = (found[0] ?? 0) < (this.#seqs[0] ?? Number.POSITIVE_INFINITY);
    this.#seqs = found.reverse().concat(this.#seqs);
    if (!isInOrder) this.#seqs.sort((a, b) => a - b);
  }

  /** The rows to draw, scrolled no further than keeps the selection in view. */
  window(height: number): { rows: Listed[]; selected: number } {
    const { index } = this;
    const top = Math.max(Math.min(this.#indexOf(this.#top), index, this.count - height), index - height + 1, 0);
    const seqs = this.#seqs.slice(top, top + height);
    const rows = listedAt(this.#history, seqs);
    if (rows.length < seqs.length) {
      const remaining = listSeqs(this.#history, { project: this.#project });
      const kept = new Set(remaining);
      this.#seqs = this.#seqs.filter((seq) => kept.has(seq));
      this.#newestSeen = Math.min(this.#newestSeen, remaining.at(-1) ?? 0);
      return this.window(height);
    }
    this.#top = seqs[0] ?? 0;
    return { rows, selected: index - top };
  }

  #insert(seq: number): void {
    if (seq > (this.#seqs.at(-1) ?? 0)) this.#seqs.push(seq);
    else if (!this.#has(seq)) this.#seqs.splice(this.#indexOf(seq), 0, seq);
  }

  #has(seq: number): boolean {
    return this.#seqs[this.#indexOf(seq)] === seq;
  }

  /** Where that delivery is, or would be. */
  #indexOf(seq: number): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#seqs[middle] as number) < seq) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
