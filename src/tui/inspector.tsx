import type { Instance } from "ink";
import type { ListenEvent, Listening } from "../app/listen/start.ts";
import { WhkError } from "../base/errors.ts";
import type { Request } from "../http/message.ts";
import { actionsFor } from "./actions.ts";
import { App } from "./app.tsx";
import { type Controls, Model } from "./model.ts";
import { mount, stopReadingKeys } from "./mount.ts";
import type { Screen } from "./screen.ts";
import type { Status } from "./status.ts";

/** The other programs that keys start. */
export interface Outside extends Pick<Controls, "openPage"> {
  editBody(request: Request, cancel: AbortSignal): Promise<Buffer | undefined>;
}

/** The full-screen view of a listener. It takes over the first screen, and has the terminal until `close`. */
export class InspectorScreen {
  /** Resolves when the user quits, and rejects if drawing fails. */
  readonly ended: Promise<void>;
  readonly #screen: Screen;
  readonly #model: Model;
  readonly #closing = new AbortController();
  #ink: Instance | undefined;
  #isSuspended = false;
  #fail: (error: unknown) => void = () => {};

  constructor(listening: Listening, status: Status, { editBody, openPage }: Outside, screen: Screen) {
    this.#screen = screen;
    const actions = actionsFor(listening, (request) => this.#suspend((cancel) => editBody(request, cancel)));
    let quit: () => void = () => {};
    this.ended = new Promise((resolve, reject) => {
      quit = resolve;
      this.#fail = reject;
    });
    this.#model = new Model(
      listening,
      status,
      { ...actions, openPage, quit, copy: (text) => this.#screen.copy(text) },
      this.#screen,
    );
    this.#mount();
  }

  notify(event: ListenEvent): void {
    this.#model.notify(event);
  }

  /** Gives the terminal to another program, such as an editor, for a while. The listener carries on. */
  async #suspend<T>(work: (closed: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#isSuspended) throw new WhkError("Only one delivery can be edited at a time.");
    this.#isSuspended = true;
    // Ink must first finish with the key that asked for this.
    await new Promise(setImmediate);
    this.#unmount();
    await stopReadingKeys();
    try {
      return await work(this.#closing.signal);
    } finally {
      this.#isSuspended = false;
      if (!this.#closing.signal.aborted) this.#mount();
    }
  }

  close(): void {
    this.#closing.abort();
    this.#unmount();
    stopReadingKeys();
  }

  #mount(): void {
    this.#screen.enter();
    process.stdout.on("resize", this.#onResize);
    this.#ink = mount(<App model={this.#model} />, this.#screen);
    this.#ink.waitUntilExit().catch(this.#fail);
  }

  #unmount(): void {
    process.stdout.off("resize", this.#onResize);
    this.#screen.leave();
    this.#ink?.unmount();
    this.#ink = undefined;
  }

  readonly #onResize = (): void => {
    this.#screen.clear();
    this.#model.draw();
  };
}
