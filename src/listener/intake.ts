import { deliveries, formatBytes } from "../base/words.ts";
import { questionOf } from "../catalog/provider-policy.ts";
import type { Delivery, Hold, Progress } from "../history/delivery.ts";
import { ANSWER_WAIT_MS } from "../protocol/limits.ts";
import { type VerifyContext, verify } from "../verify/verify.ts";
import { type Admission, type AdmissionSettings, type AdmittedTarget, admit } from "./admission.ts";
import type { Incoming } from "./connection.ts";
import type { Emit } from "./events.ts";
import { HELD, type Job } from "./job.ts";
import type { Recorder } from "./recorder.ts";
import { BACKLOG_LIMIT, type TargetQueues } from "./target-queues.ts";

export interface IntakeOptions {
  project: string;
  verifyContext: VerifyContext;
  settings: AdmissionSettings;
  /** Its name in a shared channel. */
  member?: string | undefined;
  recorder: Recorder;
  queues: TargetQueues;
  emit: Emit;
}

/** A delivery that has been verified and admitted, and is not yet stored or acknowledged. */
interface Admitted {
  incoming: Incoming;
  delivery: Delivery;
  admission: Admission;
}

type Withheld = Progress & { outcome: "blocked" | "skipped" | "captured" | "missed" };

const NOT_FORWARDED = {
  taken: "It went to another member of the channel.",
  late: "Its sender had gone before this member could take it.",
  away: "It came while this member was away. Another member may have taken it.",
};

/** The path of every new delivery: verify it, admit it, store it, and hand it to its targets' queues. */
export class Intake {
  readonly #options: IntakeOptions;
  /** What came while the backlog was full, in order. It is not acknowledged, so the relay keeps it and soon sends no more. */
  #postponed: Admitted[] = [];
  /** The targets of what is postponed. While all of them are behind a full backlog, nothing can be taken in. */
  readonly #postponedFor = new Set<string>();
  #hasSaidFull = false;

  constructor(options: IntakeOptions) {
    this.#options = options;
  }

  take(incoming: Incoming): void {
    const { frame, body, session } = incoming;
    const { project, verifyContext, recorder } = this.#options;
    // The relay sends again whatever it has no acknowledgement for, and ours may have been lost with a connection.
    if (frame.sender !== "waiting" && recorder.knows(frame.id))
      return recorder.whenStored(() => session.acknowledge(frame.id));

    const { id, receivedAt, url, method, path, headers } = frame;
    const request = { method, path, headers, body };
    const verification = verify(verifyContext, { request, url, origin: "received" }, receivedAt);
    const delivery: Delivery = {
      id,
      project,
      origin: "received",
      replayOf: undefined,
      receivedAt,
      url,
      request,
      ...verification,
    };
    const admitted = this.#admit(incoming, delivery);
    if (this.#mustClaim(admitted)) this.#claim(admitted);
    else if (this.#mustWait(admitted, this.#postponed)) this.#postpone(admitted);
    else this.#accept(admitted);
  }

  /** Takes in what was postponed, as far as there is room for it now. */
  takePostponed(): void {
    const { queues } = this.#options;
    if (this.#postponed.length === 0) return;
    if (queues.isFull && [...this.#postponedFor].every((target) => queues.isBackedUp(target))) return;
    // What came over a connection that has closed is sent again over the next.
    const waiting = this.#postponed.filter(({ incoming }) => incoming.session.link.isOpen);
    this.#postponed = [];
    for (const admitted of waiting) {
      if (this.#mustWait(admitted, this.#postponed)) this.#postponed.push(admitted);
      else this.#accept(admitted);
    }
    if (this.#postponed.length === 0) this.#postponedFor.clear();
  }

  #admit(incoming: Incoming, delivery: Delivery): Admitted {
    const { verifyContext, settings } = this.#options;
    const circumstances = {
      sender: incoming.frame.sender,
      waitedMs: Date.now() - incoming.localReceivedAt,
      reached: [],
    };
    return { incoming, delivery, admission: admit(delivery, verifyContext.catalog, settings, circumstances) };
  }

  #accept({ incoming, delivery, admission }: Admitted): void {
    if (admission.kind !== "admitted") return this.#withhold(incoming, delivery, admission);
    this.#queue(incoming, delivery, admission.targets);
    this.#options.recorder.whenStored(() => incoming.session.acknowledge(delivery.id));
  }

  #withhold({ frame, session }: Incoming, delivery: Delivery, why: Withheld): void {
    const { recorder } = this.#options;
    recorder.add(delivery, []);
    recorder.update(delivery, undefined, why);
    if (frame.sender === "waiting") session.reportNoAnswer(delivery.id, why.outcome);
    recorder.whenStored(() => session.acknowledge(delivery.id));
  }

  /** Even an async route claims its questions, or a tool would run once for each member. */
  #mustClaim({ incoming, delivery, admission }: Admitted): boolean {
    const { member, verifyContext } = this.#options;
    if (member === undefined || admission.kind !== "admitted") return false;
    if (incoming.frame.question || admission.targets.some(({ isQuestion }) => isQuestion)) return true;
    return questionOf(verifyContext.catalog.find(delivery.provider), delivery.event) !== undefined;
  }

  /** A grant is for good, so a member that already knows that it cannot forward leaves the question to the others. */
  #claim(admitted: Admitted): void {
    const { incoming, delivery, admission } = admitted;
    const [primary] = admission.kind === "admitted" ? admission.targets : [];
    const miss = (reason: string): void =>
      this.#withhold(incoming, delivery, { outcome: "missed", target: primary?.target, reason });
    const blockedBy =
      incoming.frame.sender === "waiting"
        ? (this.#options.queues.haltedBecause ?? primary?.reason)
        : NOT_FORWARDED.away;
    if (blockedBy !== undefined) return miss(blockedBy);
    incoming.session.claim(delivery.id, (grant) => {
      if (grant === "yours") this.#accept(admitted);
      else if (grant === "late") miss(NOT_FORWARDED.late);
      else this.#withhold(incoming, delivery, { outcome: "skipped", reason: NOT_FORWARDED.taken });
    });
  }

  #queue({ frame, session, localReceivedAt }: Incoming, delivery: Delivery, targets: AdmittedTarget[]): void {
    const { recorder, queues } = this.#options;
    const until = localReceivedAt + ANSWER_WAIT_MS;
    const id = delivery.id;
    const accepts = session.canStream ? frame.accepts : undefined;
    const holds = targets.map(
      ({ target, isPrimary, liveOnly }): Hold => ({ id, target, isPrimary, drops: 0, liveOnly }),
    );
    recorder.add(delivery, holds);
    for (const [index, { isPrimary, isQuestion, isAnswerSeen, timing, reason }] of targets.entries()) {
      // A waiting sender has to be told even of a job that is missed at once.
      const sender = isPrimary ? session : undefined;
      const state: Job["state"] =
        frame.sender === "waiting"
          ? { name: "live", delivery, sender, isQuestion, isAnswerSeen, accepts, until }
          : HELD;
      const job: Job = {
        hold: holds[index] as Hold,
        order: queues.nextOrder(),
        size: delivery.request.body.length,
        state,
      };
      if (timing === "live") queues.add(job);
      else queues.holdOrMiss(job, timing === "missed" ? (reason ?? "It came while the listener was away.") : undefined);
    }
  }

  /** Only what would join a backlog has to wait, and it never overtakes another that waits for the same target. */
  #mustWait({ admission }: Admitted, ahead: Admitted[]): boolean {
    const { queues } = this.#options;
    if (admission.kind !== "admitted" || (ahead.length === 0 && !queues.isFull)) return false;
    const isAwaited = (target: string): boolean =>
      ahead.some(
        (other) => other.admission.kind === "admitted" && other.admission.targets.some((one) => one.target === target),
      );
    if (admission.targets.some(({ liveOnly }) => liveOnly)) return false;
    return admission.targets.some(({ target }) => isAwaited(target) || (queues.isFull && queues.isBackedUp(target)));
  }

  #postpone({ incoming, delivery, admission }: Admitted): void {
    if (admission.kind === "admitted") for (const { target } of admission.targets) this.#postponedFor.add(target);
    if (incoming.frame.sender === "waiting") incoming.session.reportNoAnswer(delivery.id, "queued");
    this.#postponed.push(this.#admit({ ...incoming, frame: { ...incoming.frame, sender: "queued" } }, delivery));
    if (this.#hasSaidFull) return;
    this.#hasSaidFull = true;
    const limit = `${deliveries(BACKLOG_LIMIT.deliveries)} or ${formatBytes(BACKLOG_LIMIT.bytes)}`;
    const message = `The backlog has reached its limit of ${limit}. New deliveries wait at the relay until the app takes some.`;
    this.#options.emit({ type: "notice", level: "warning", message });
  }
}
