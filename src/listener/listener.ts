import { explain, WhkError } from "../base/errors.ts";
import { secureRandom } from "../base/random.ts";
import { waitAtMost } from "../base/time.ts";
import { deliveries } from "../base/words.ts";
import { targetsOf } from "../config/routes.ts";
import type { Hold } from "../history/delivery.ts";
import type { History } from "../history/history.ts";
import { Client, type SendOptions } from "../http/client.ts";
import type { RelayAccess } from "../protocol/access.ts";
import type { VerifyContext } from "../verify/verify.ts";
import type { AdmissionSettings } from "./admission.ts";
import { resumeBacklog } from "./backlog.ts";
import { Connection, type Incoming, type StopReason } from "./connection.ts";
import { budgetedDiagnosis } from "./diagnosis-budget.ts";
import type { Emit, ListenerEvent } from "./events.ts";
import type { ForwarderOptions } from "./forwarder.ts";
import { Intake } from "./intake.ts";
import { OpenStreams } from "./open-streams.ts";
import { questionMatchers } from "./question-matchers.ts";
import { Recorder } from "./recorder.ts";
import { TargetQueues } from "./target-queues.ts";

/** What the user chooses about a listener. */
export interface ListenerSettings extends AdmissionSettings {
  channel: string;
  /** It is one of several members of the channel. */
  shared: boolean;
  takeover: boolean;
  send: SendOptions;
  concurrency: number;
  /** Never sign a held delivery again. */
  exact: boolean;
  /** Senders are to use the root of a host that the channel has to itself. */
  root: boolean;
}

export interface ListenerOptions extends Pick<ForwarderOptions, "onPage"> {
  settings: ListenerSettings;
  relay: RelayAccess;
  /** Its name in a shared channel. */
  member?: string | undefined;
  project: string;
  verifyContext: VerifyContext;
  history: History;
  /** The listener's identity in history. One that starts with the same takes up what this one still held. */
  owner: string;
  emit: Emit;
  /** Runs once the channel at that URL is ours. Nothing is forwarded until it has finished. */
  beforeForwarding(url: string): Promise<void>;
  /** Runs once the backlog of an earlier run is queued, with the holds in it for which there is no route. */
  afterResuming(stranded: Hold[]): void;
}

/** How long a stopping listener waits for the answers that are still to come. */
export const STOP_WAIT_MS = 5000;

/** Receives a channel's deliveries, verifies and stores them, and forwards them to the user's app. */
export class Listener {
  /** Resolves if the relay sends this listener away for good. The caller then stops it. */
  readonly mustStop: Promise<StopReason>;
  readonly #options: ListenerOptions;
  readonly #client: Client;
  readonly #recorder: Recorder;
  readonly #streams: OpenStreams;
  readonly #queues: TargetQueues;
  readonly #intake: Intake;
  readonly #connection: Connection;
  readonly #abandon = new AbortController();
  /** What arrives before forwarding has begun. The relay's window bounds it. */
  #early: Incoming[] | undefined = [];
  #mustStop: (reason: StopReason) => void = () => {};
  #beginning: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;

  constructor(options: ListenerOptions) {
    const { settings, history, owner, verifyContext, emit } = options;
    const { routing, exact, channel, takeover, offline } = settings;
    this.#options = options;
    this.#client = new Client(settings.send);
    const recorder = new Recorder({
      history,
      owner,
      emit,
      diagnose: budgetedDiagnosis(verifyContext),
      failing: (reason) => this.#onStorageFailing(reason),
    });
    this.#recorder = recorder;
    this.#streams = new OpenStreams({ recorder, verifyContext, emit });
    const forwarding = {
      client: this.#client,
      recorder,
      streams: this.#streams,
      verifyContext,
      exact,
      offline,
      emit,
      onPage: options.onPage,
      abandoned: this.#abandon.signal,
    };
    this.#queues = new TargetQueues(targetsOf(routing), settings.concurrency, forwarding, () => {
      if (!this.#stopping) this.#intake.takePostponed();
    });
    this.#intake = new Intake({ ...options, recorder, queues: this.#queues });

    this.mustStop = new Promise((resolve) => {
      this.#mustStop = resolve;
    });
    const { catalog, named } = verifyContext;
    const { member } = options;
    // On a shared channel, no route lets a question wait at the relay: it is granted only while its sender waits.
    const routes = member === undefined ? routing.routes : [];
    const questions = questionMatchers(named === undefined ? catalog.providers : [catalog.provider(named)], {
      ...routing,
      routes,
    });
    this.#connection = new Connection({
      relay: options.relay,
      hello: { channel, member, takeover, policy: { offline, questions } },
      root: settings.root,
      random: secureRandom,
      emit: (event) => this.#onConnectionEvent(event),
      receive: (incoming) => this.#receive(incoming),
      mustStop: this.#mustStop,
    });
  }

  /** While it is paused, deliveries are stored and held. */
  setPaused(isPaused: boolean): void {
    this.#queues.setHalt("paused", isPaused);
    this.#options.emit({ type: "pause", isPaused });
  }

  /** For when a newer listener on this machine says that it has the channel. Over a dead connection the relay cannot. */
  yieldChannel(): Promise<void> {
    this.#mustStop({ reason: "taken-over", message: "A newer listener has taken this channel over." });
    return this.stop();
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  #onConnectionEvent(event: ListenerEvent): void {
    this.#options.emit(event);
    if (event.type === "ready") this.#beginning ??= this.#begin(event.url);
  }

  async #begin(url: string): Promise<void> {
    const isStopping = (): boolean => this.#stopping !== undefined;
    await this.#options.beforeForwarding(url);
    const stranded = await resumeBacklog({ ...this.#options, queues: this.#queues, isStopping });
    if (isStopping()) return;
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const incoming of early) this.#receive(incoming);
    this.#options.afterResuming(stranded);
  }

  #receive(incoming: Incoming): void {
    if (this.#early) return void this.#early.push(incoming);
    try {
      if (!this.#abandon.signal.aborted) this.#intake.take(incoming);
    } catch (error) {
      if (!(error instanceof WhkError)) throw error;
      // History cannot be read. The relay sends the delivery again on the next connection.
      incoming.session.link.abort(explain(error));
    }
  }

  #onStorageFailing(reason: string | undefined): void {
    this.#queues.setHalt("storage", reason !== undefined);
    this.#options.emit(
      reason === undefined
        ? { type: "notice", level: "info", message: "History can be written again, and forwarding has resumed." }
        : { type: "notice", level: "warning", message: `${reason} Until then, deliveries wait at the relay.` },
    );
  }

  async #stop(): Promise<void> {
    this.#queues.setHalt("stopping", true);
    await waitAtMost(
      STOP_WAIT_MS,
      this.#queues.idle().then(() => this.#streams.answersEnded()),
    );
    const { unfinished } = this.#queues;
    this.#abandon.abort();
    await this.#streams.closeAll();
    await this.#recorder.close();
    await Promise.all([this.#connection.stop(), this.#client.close()]);
    if (unfinished > 0) {
      const message = `${deliveries(unfinished)} still held. Listen here again and forwarding will resume.`;
      this.#options.emit({ type: "notice", level: "info", message });
    }
  }
}
