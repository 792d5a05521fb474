import type { HistoryView, Match, Matcher, ViewRow } from "../app/history-view.ts";

export interface RowFilter {
  failuresOnly: boolean;
  search: string;
}

/** The list: a number for each delivery that fits the filter, oldest first. Only the rows on screen are read. */
export class Rows {
  readonly #history: HistoryView;
  #filter: RowFilter = { failuresOnly: false, search: "" };
  #matcher: Matcher | undefined;
  #all: number[] = [];
  /** Those that fit. With no filter it is the very same array as `#all`. */
  #seqs: number[] = this.#all;
  #newestSeen = 0;
  /** Older deliveries that the filter has yet to look at. */
  #unread: Iterator<Match | undefined> | undefined;
  /** The delivery that the user has moved to. While there is none, the list follows the newest. */
  #pinned: number | undefined;
  #top = 0;
  #hasShrunk = false;

  constructor(history: HistoryView) {
    this.#history = history;
    this.catchUp();
  }

  get filter(): RowFilter {
    return this.#filter;
  }

  get count(): number {
    return this.#seqs.length;
  }

  get isFiltered(): boolean {
    return this.#matcher !== undefined;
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

  selected(): ViewRow | undefined {
    return this.count === 0 ? undefined : this.#history.rowsAt(this.#seqs.slice(this.index, this.index + 1))[0];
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
    this.#matcher = failuresOnly || search.trim() ? this.#history.matcher({ failed: failuresOnly, search }) : undefined;
    this.#seqs = this.#matcher ? [] : this.#all;
    this.#unread = this.#matcher?.upTo(this.#newestSeen);
    if (this.#matcher) this.#pinned = undefined;
  }

  /** Takes in what has been stored since the last look. */
  catchUp(): void {
    const fresh = this.#history.seqs({ after: this.#newestSeen });
    this.#newestSeen = fresh.at(-1) ?? this.#newestSeen;
    for (const seq of fresh) this.#all.push(seq);
    for (const { seq, fits } of this.#matcher?.at(fresh) ?? []) if (fits) this.#insert(seq);
  }

  /** A delivery may come to fit the filter, or cease to, when its outcome changes. */
  reconsider(id: string): void {
    const row = this.#matcher?.byId(id);
    if (!row || row.seq > this.#newestSeen) return;
    if (row.fits) this.#insert(row.seq);
    else if (this.#has(row.seq)) this.#seqs.splice(this.#indexOf(row.seq), 1);
  }

  /** Forgets deliveries that have been pruned, and says whether any have gone since it was last asked. */
  dropPruned(): boolean {
    const left = this.#history.countUpTo(this.#newestSeen);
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
      else if (next.value?.fits && !this.#has(next.value.seq)) found.push(next.value.seq);
    }
    const isInOrder = (found[0] ?? 0) < (this.#seqs[0] ?? Number.POSITIVE_INFINITY);
    this.#seqs = found.reverse().concat(this.#seqs);
    if (!isInOrder) this.#seqs.sort((a, b) => a - b);
  }

  /** The rows to draw, scrolled no further than keeps the selection in view. */
  window(height: number): { rows: ViewRow[]; selected: number } {
    const { index } = this;
    const top = Math.max(Math.min(this.#indexOf(this.#top), index, this.count - height), index - height + 1, 0);
    const seqs = this.#seqs.slice(top, top + height);
    const rows = this.#history.rowsAt(seqs);
    if (rows.length < seqs.length) {
      this.#keepStored();
      return this.window(height);
    }
    this.#top = seqs[0] ?? 0;
    return { rows, selected: index - top };
  }

  #keepStored(): void {
    const stored = this.#history.seqs({ upTo: this.#newestSeen });
    // Both lists are in order, so one pass over each is enough.
    let at = 0;
    const isStored = (seq: number): boolean => {
      while (at < stored.length && (stored[at] as number) < seq) at++;
      return stored[at] === seq;
    };
    this.#all = stored;
    this.#seqs = this.#matcher ? this.#seqs.filter(isStored) : stored;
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
