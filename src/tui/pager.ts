import type { Line } from "../output/line.ts";

/** How long one turn of the event loop may spend on reaching a far place. It carries on in the next. */
const SEEK_MS = 8;
/** So many are made unasked, so that a body of a usual size shows its length. */
const FIRST_LINES = 500;

/** Scrolls through lines that are made only as they come into view. */
export class Pager {
  readonly #source: Iterator<Line>;
  /** As JSON: a long body's spans, kept as objects, make the garbage collector pause for longer than a key may wait. */
  readonly #lines: string[] = [];
  #isComplete = false;
  #top: number;

  constructor(lines: Iterable<Line>, top = 0) {
    this.#top = top;
    this.#source = lines[Symbol.iterator]();
  }

  get top(): number {
    return this.#top;
  }

  /** It has not yet got to where it was sent. */
  get isSeeking(): boolean {
    return !this.#isComplete && this.#top > this.#lines.length;
  }

  move(by: number): void {
    this.#top = Math.max(Math.min(this.#top, this.#lines.length) + by, 0);
  }

  /** Makes lines for a moment, and for longer only to reach a near place and fill one window of that height. */
  seekOn(height = 0): void {
    const end = performance.now() + SEEK_MS;
    const wanted = Math.max(this.#top + height, FIRST_LINES);
    const enough = Math.min(Math.max(this.#lines.length, FIRST_LINES), this.#top) + height + 1;
    while (!this.#isComplete && this.#lines.length <= wanted) {
      if (this.#lines.length >= enough && performance.now() >= end) return;
      const next = this.#source.next();
      if (next.done) this.#isComplete = true;
      else this.#lines.push(JSON.stringify(next.value));
    }
  }

  window(height: number): { lines: Line[]; position: string } {
    this.seekOn(height);
    const top = Math.max(Math.min(this.#top, this.#lines.length - height), 0);
    if (this.#isComplete) this.#top = top;
    const lines = this.#lines.slice(top, top + height).map((json): Line => JSON.parse(json));
    const fitsWhole = this.#isComplete && lines.length === this.#lines.length;
    return {
      lines,
      position: fitsWhole
        ? ""
        : `${top + 1}-${top + lines.length}${this.#isComplete ? ` of ${this.#lines.length}` : " …"}`,
    };
  }
}
