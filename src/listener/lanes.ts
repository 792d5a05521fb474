import type { Target } from "../http/target.ts";
import { Courier, type CourierOptions } from "./courier.ts";
import type { Job } from "./job.ts";
import { Lane } from "./lane.ts";

const HALTS = {
  stopping: "The listener is stopping.",
  storage: "History cannot be written.",
  paused: "Forwarding is paused.",
};

/** A listener's lanes, one per target. */
export class Lanes {
  readonly #lanes: Map<string, { lane: Lane; courier: Courier }>;
  readonly #halts = new Set<keyof typeof HALTS>();
  #order = 0;

  constructor(targets: Target[], concurrency: number, options: CourierOptions) {
    this.#lanes = new Map(
      targets.map((target) => {
        const courier = new Courier(target, options);
        return [target.href, { lane: new Lane(courier, concurrency), courier }];
      }),
    );
  }

  /** How many deliveries have yet to reach a target. */
  get unfinished(): number {
    return [...this.#lanes.values()].reduce((sum, { lane }) => sum + lane.size, 0);
  }

  nextOrder(): number {
    return this.#order++;
  }

  add(job: Job): void {
    this.#lanes.get(job.target)?.lane.add(job);
  }

  /** For a job that is too late to be live: it is reported as held, and joins the backlog, or else as missed. */
  addLate(job: Job, reason: string | undefined): void {
    const found = this.#lanes.get(job.target);
    if (found?.courier.defer(job, reason ?? found.lane.obstacle)) found.lane.add(job);
  }

  /** Nothing is forwarded while any halt is on. */
  setHalt(halt: keyof typeof HALTS, isOn: boolean): void {
    if (isOn) this.#halts.add(halt);
    else this.#halts.delete(halt);
    const [first] = this.#halts;
    for (const { lane } of this.#lanes.values()) lane.halt(first && HALTS[first]);
  }

  async idle(): Promise<void> {
    await Promise.all([...this.#lanes.values()].map(({ lane }) => lane.idle()));
  }
}
