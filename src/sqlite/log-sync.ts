import { closeSync, fdatasync, fdatasyncSync, openSync } from "node:fs";
import { promisify } from "node:util";

/** A disk that syncs faster than this is waited for in place, because handing over to a thread would cost more. */
const QUICK_MS = 1;

/**
 * Syncs a write-ahead log after a commit, which is all that `PRAGMA synchronous = FULL` adds to `NORMAL`. SQLite would
 * block the event loop for that. It holds no lock on the log, so a descriptor of our own is safe.
 */
export class LogSync {
  readonly #fd: number;
  #wasQuick = false;
  /** The last sync that was asked for, until it ends. */
  #last: Promise<void> | undefined;
  #hasLastBegun = false;

  constructor(path: string) {
    this.#fd = openSync(path, "r+");
  }

  /** Resolves once all that was written before the call is on disk. Calls settle in order. */
  async sync(): Promise<void> {
    if (!this.#last && this.#wasQuick) return this.#syncInPlace();
    // A sync that has begun may miss this write, so it shares the next. If one fails, so does the next.
    if (!this.#last || this.#hasLastBegun) {
      this.#hasLastBegun = false;
      const next = (this.#last ?? Promise.resolve())
        .then(() => this.#syncInBackground())
        .finally(() => {
          if (this.#last === next) this.#last = undefined;
        });
      this.#last = next;
    }
    await this.#last;
  }

  close(): void {
    const close = (): void => closeSync(this.#fd);
    if (this.#last) this.#last.then(close, close);
    else close();
  }

  #syncInPlace(): void {
    const started = performance.now();
    fdatasyncSync(this.#fd);
    this.#wasQuick = performance.now() - started < QUICK_MS;
  }

  async #syncInBackground(): Promise<void> {
    const started = performance.now();
    this.#hasLastBegun = true;
    await promisify(fdatasync)(this.#fd);
    this.#wasQuick = performance.now() - started < QUICK_MS;
  }
}
