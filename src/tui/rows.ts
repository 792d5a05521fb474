import type { Catalog } from "../catalog/catalog.ts";
import { isFailure } from "../history/delivery.ts";
import type { History } from "../history/history.ts";
import { countDeliveries, type Listed, listDeliveries, listedAt, listedById, listSeqs } from "../history/query.ts";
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
  #all: number[] = [];
  /** Those that fit. With no filter it is the very same array as `#all`. */
  #seqs: number[] = this.#all;
  #newestSeen = 0;
  /** Older deliveries that the filter has yet to look at. */
  #unread: Iterator<Listed> | undefined;
  /** The delivery that the user has moved to. While there is none, the list follows the newest. */
  #pinned: number | undefined;
  #top = 0;
  #hasShrunk = false;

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
    this.#fits =
      failuresOnly || search.trim()
        ? (row) => (!failuresOnly || isFailure(row, this.#catalog)) && hasWords(row)
        : undefined;
    this.#seqs = this.#fits ? [] : this.#all;
    this.#unread = this.#fits && listDeliveries(this.#history, { project: this.#project, upTo: this.#newestSeen });
    if (this.#fits) this.#pinned = undefined;
  }

  /** Takes in what has been stored since the last look. */
  catchUp(): void {
    const fresh = listSeqs(this.#history, { project: this.#project, after: this.#newestSeen });
    this.#newestSeen = fresh.at(-1) ?? this.#newestSeen;
    for (const seq of fresh) this.#all.push(seq);
    if (this.#fits) for (const { seq } of listedAt(this.#history, fresh).filter(this.#fits)) this.#insert(seq);
  }

  /** A delivery may come to fit the filter, or cease to, when its outcome changes. */
  reconsider(id: string): void {
    const row = this.#fits && listedById(this.#history, id);
    if (!row || row.seq > this.#newestSeen) return;
    if (this.#fits?.(row)) this.#insert(row.seq);
    else if (this.#has(row.seq)) this.#seqs.splice(this.#indexOf(row.seq), 1);
  }

  /** Forgets deliveries that have been pruned, and says whether any have gone since it was last asked. */
  dropPruned(): boolean {
    const left = countDeliveries(this.#history, { project: this.#project, upTo: this.#newestSeen });
    if (left !== this.#all.length) this.#keepStored();
    const hasShrunk = this.#hasShrunk;
    this.#hasShrunk = false;
    return hasShrunk;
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
      this.#keepStored();
      return this.window(height);
    }
    this.#top = seqs[0] ?? 0;
    return { rows, selected: index - top };
  }

  #keepStored(): void {
    const stored = listSeqs(this.#history, { project: this.#project, upTo: this.#newestSeen });
    // Both lists are in order, so one pass over each is enough.
    let at = 0;
    const isStored = (seq: number): boolean => {
      while (at < stored.length && (stored[at] as number) < seq) at++;
      return stored[at] === seq;
    };
    this.#all = stored;
    this.#seqs = this.#fits ? this.#seqs.filter(isStored) : stored;
    this.#hasShrunk = true;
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
