import type { Database } from "./database.ts";

interface Batch {
  writes: (() => void)[];
  committed: Promise<void>;
  resolve(): void;
  reject(error: unknown): void;
  timer?: NodeJS.Timeout;
  immediate?: NodeJS.Immediate;
}

/** Gathers writes into one transaction, so that many deliveries share one fsync. */
export class GroupCommit {
  readonly #db: Database;
  #batch: Batch | undefined;

  constructor(db: Database) {
    this.#db = db;
  }

  /**
   * Resolves once the write is on disk. Writing blocks the event loop, so it waits until the end of the next turn,
   * after pending network writes. With `withinMs`, it may wait that long for other writes to join. If one write fails,
   * its whole batch does.
   */
  write(write: () => void, withinMs = 0): Promise<void> {
    this.#batch ??= newBatch();
    const batch = this.#batch;
    batch.writes.push(write);
    if (withinMs === 0)
      batch.immediate ??= setImmediate(() => {
        batch.immediate = setImmediate(() => this.flush());
      });
    else batch.timer ??= setTimeout(() => this.flush(), withinMs);
    return batch.committed;
  }

  /** Makes the writes now, so that they can be read. */
  flush(): void {
    const batch = this.#batch;
    if (!batch) return;
    this.#batch = undefined;
    clearTimeout(batch.timer);
    clearImmediate(batch.immediate);
    try {
      const stored = this.#db.commit(() => {
        for (const write of batch.writes) write();
      });
      stored.then(batch.resolve, batch.reject);
    } catch (error) {
      batch.reject(error);
    }
  }
}

function newBatch(): Batch {
  const batch = { writes: [] } as unknown as Batch;
  batch.committed = new Promise((resolve, reject) => Object.assign(batch, { resolve, reject }));
  return batch;
}
