import { explain } from "../base/errors.ts";
import { type Attempt, type Delivery, type Hold, type Progress, summarise } from "../history/delivery.ts";
import type { History } from "../history/history.ts";
import { WINDOW } from "../protocol/limits.ts";
import type { Emit } from "./events.ts";

export interface RecorderOptions {
  history: History;
  owner: string;
  emit: Emit;
  /** Called for each new delivery just before it is written. By then a quick app has answered, so no sender waits for it. */
  diagnose(delivery: Delivery): void;
  /** Told when writing starts to fail, and with undefined when it works again. */
  failing(reason: string | undefined): void;
}

/** What there is to write about one delivery. */
interface PendingWrite {
  delivery: Delivery;
  /** Its holds, by target, if the delivery itself is not on disk yet. */
  newHolds: Map<string, Hold> | undefined;
  /** Changes to holds that are on disk. */
  changes: { hold: Hold; released: boolean }[];
  progress: Progress | undefined;
  attempts: Attempt[];
}

/**
 * The commit can be delayed safely, because the relay keeps a delivery until it is acknowledged. Within this time a
 * quick app has answered, so the delivery and its answer take one write and not two.
 */
const COMMIT_WITHIN_MS = 50;
/**
 * With this much the commit is made at once. The relay stops sending when a whole window is unacknowledged, and
 * nothing is forwarded while bytes are being written.
 */
const URGENT = { deliveries: WINDOW.deliveries / 2, bytes: WINDOW.bytes / 8 };
const RETRY_MS = 500;

/** Writes a listener's deliveries to history in group commits. A commit that fails is tried again, so nothing is dropped. */
export class Recorder {
  readonly #options: RecorderOptions;
  #pending = new Map<string, PendingWrite>();
  #afterCommit: (() => void)[] = [];
  #timer: NodeJS.Timeout | undefined;
  #newBytes = 0;
  #isFailing = false;
  #isClosed = false;

  constructor(options: RecorderOptions) {
    this.#options = options;
  }

  knows(id: string): boolean {
    return this.#pending.has(id) || this.#options.history.has(id);
  }

  load(id: string): Delivery {
    return this.#pending.get(id)?.delivery ?? this.#options.history.delivery(id);
  }

  /** A new delivery, and the targets that it has yet to reach. */
  add(delivery: Delivery, holds: Hold[]): void {
    const progress: Progress = { outcome: "held", target: holds[0]?.target };
    const newHolds = new Map(holds.map((hold) => [hold.target, hold]));
    this.#pending.set(delivery.id, { delivery, newHolds, changes: [], progress, attempts: [] });
    this.#newBytes += delivery.request.body.length;
    if (!this.#isFailing && (this.#pending.size >= URGENT.deliveries || this.#newBytes >= URGENT.bytes)) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#commit());
    }
    this.#schedule(COMMIT_WITHIN_MS);
  }

  /** What became of a delivery, at the hold's target if it has one. It is reported once it is on disk. */
  update(delivery: Delivery, hold: Hold | undefined, progress: Progress, attempt?: Attempt): void {
    this.store(delivery, hold, progress, attempt);
    this.whenStored(() => this.#options.emit({ type: "delivery", delivery: summarise(delivery, progress) }));
  }

  /** As `update`, but it is not reported. */
  store(delivery: Delivery, hold: Hold | undefined, progress: Progress, attempt?: Attempt): void {
    const write = this.#pending.get(delivery.id) ?? {
      delivery,
      newHolds: undefined,
      changes: [],
      progress: undefined,
      attempts: [],
    };
    this.#pending.set(delivery.id, write);
    const released = progress.outcome !== "held";
    if (hold && !write.newHolds) write.changes.push({ hold, released });
    if (hold && released) write.newHolds?.delete(hold.target);
    if (hold?.isPrimary ?? true) write.progress = progress;
    if (attempt) write.attempts.push(attempt);
    this.#schedule(COMMIT_WITHIN_MS);
  }

  /** Calls back once everything recorded so far is on disk. */
  whenStored(callback: () => void): void {
    this.#afterCommit.push(callback);
    this.#schedule(COMMIT_WITHIN_MS);
  }

  /** Commits now, for the last time. What cannot be written was never acknowledged, so the relay still has it. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#commit();
  }

  #schedule(delayMs: number): void {
    if (!this.#isClosed) this.#timer ??= setTimeout(() => this.#commit(), delayMs);
  }

  async #commit(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const callbacks = this.#afterCommit;
    this.#afterCommit = [];
    try {
      await this.#writePending();
    } catch (error) {
      this.#afterCommit = [...callbacks, ...this.#afterCommit];
      this.#schedule(RETRY_MS);
      return this.#setFailing(explain(error));
    }
    this.#setFailing(undefined);
    for (const callback of callbacks) callback();
  }

  /** Once this has returned, the history has them. They are on disk when it resolves, or else when a later one does. */
  #writePending(): Promise<void> {
    const { history, diagnose } = this.#options;
    for (const { delivery, newHolds } of this.#pending.values()) if (newHolds) diagnose(delivery);
    const stored = history.commit(() => {
      for (const write of this.#pending.values()) this.#write(write);
    });
    // V8 links a cleared map to its next table, which would keep every body alive until a full collection.
    this.#pending = new Map();
    this.#newBytes = 0;
    return stored;
  }

  #write({ delivery, newHolds, changes, progress, attempts }: PendingWrite): void {
    const { history, owner } = this.#options;
    if (!newHolds || !history.add(delivery, progress as Progress, attempts)) {
      if (progress) history.setProgress(delivery.id, progress);
      for (const attempt of attempts) history.addAttempt(delivery.id, attempt);
    }
    for (const hold of newHolds?.values() ?? []) history.hold(owner, hold);
    for (const { hold, released } of changes) {
      if (released) history.release(hold);
      else history.hold(owner, hold);
    }
  }

  #setFailing(reason: string | undefined): void {
    if (this.#isFailing === (reason !== undefined)) return;
    this.#isFailing = reason !== undefined;
    this.#options.failing(reason);
  }
}
