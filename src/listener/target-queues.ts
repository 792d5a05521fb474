import { HISTORY_LIMIT, type Limit } from "../history/prune.ts";
import type { Target } from "../http/target.ts";
import { Forwarder, type ForwarderOptions } from "./forwarder.ts";
import type { Job } from "./job.ts";
import { TargetQueue } from "./target-queue.ts";

/** What is held cannot be pruned, so a backlog may fill only half of the history. */
export const BACKLOG_LIMIT: Limit = { deliveries: HISTORY_LIMIT.deliveries / 2, bytes: HISTORY_LIMIT.bytes / 2 };

/** A full backlog takes more once it has shrunk to this share. To take one for each that leaves costs time and memory. */
const ROOM_AGAIN_AT = 0.9;

const HALTS = {
  stopping: "The listener is stopping.",
  storage: "History cannot be written.",
  paused: "Forwarding is paused.",
};

/** A listener's queues, one per target. */
export class TargetQueues {
  readonly #queues: Map<string, TargetQueue>;
  readonly #halts = new Set<keyof typeof HALTS>();
  #order = 0;
  #wasFull = false;

  /** `onFinished` is called whenever a job has left a queue. */
  constructor(targets: Target[], concurrency: number, options: ForwarderOptions, onFinished: () => void) {
    this.#queues = new Map(
      targets.map((target) => [target.href, new TargetQueue(new Forwarder(target, options), concurrency, onFinished)]),
    );
  }

  /** How many deliveries have yet to reach a target. */
  get unfinished(): number {
    let sum = 0;
    for (const queue of this.#queues.values()) sum += queue.size;
    return sum;
  }

  /** From when the backlog reaches its limit until it has shrunk to `ROOM_AGAIN_AT` of that. */
  get isFull(): boolean {
    let bytes = 0;
    for (const queue of this.#queues.values()) bytes += queue.bytes;
    const share = this.#wasFull ? ROOM_AGAIN_AT : 1;
    this.#wasFull = bytes >= BACKLOG_LIMIT.bytes * share || this.unfinished >= BACKLOG_LIMIT.deliveries * share;
    return this.#wasFull;
  }

  /** Why nothing is forwarded, if nothing is. */
  get haltedBecause(): string | undefined {
    const [first] = this.#halts;
    return first && HALTS[first];
  }

  isBackedUp(target: string): boolean {
    return this.#queues.get(target)?.isBackedUp ?? false;
  }

  nextOrder(): number {
    return this.#order++;
  }

  add(job: Job): void {
    this.#queues.get(job.hold.target)?.add(job);
  }

  holdOrMiss(job: Job, reason: string | undefined): void {
    this.#queues.get(job.hold.target)?.holdOrMiss(job, reason);
  }

  /** Nothing is forwarded while any halt is on. */
  setHalt(halt: keyof typeof HALTS, isOn: boolean): void {
    if (isOn) this.#halts.add(halt);
    else this.#halts.delete(halt);
    for (const queue of this.#queues.values()) queue.halt(this.haltedBecause);
  }

  async idle(): Promise<void> {
    await Promise.all([...this.#queues.values()].map((queue) => queue.idle()));
  }
}
