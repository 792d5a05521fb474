import { type Instance, render } from "ink";
import type { ListenerEvent } from "../listener/events.ts";
import { App } from "./app.tsx";
import { type Controls, Model, type Source } from "./model.ts";
import { Screen } from "./screen.ts";
import type { Status } from "./status.ts";

/** The full-screen view of a listener. It has the terminal from `open` until `close`. */
export class InspectorScreen {
  /** Resolves when the user quits, and rejects if drawing fails. */
  readonly ended: Promise<void>;
  readonly #screen = new Screen(process.stdout);
  readonly #model: Model;
  #ink: Instance | undefined;
  #isClosed = false;
  #fail: (error: unknown) => void = () => {};

  constructor(source: Source, status: Status, controls: Omit<Controls, "copy" | "quit">) {
    let quit: () => void = () => {};
    this.ended = new Promise((resolve, reject) => {
      quit = resolve;
      this.#fail = reject;
    });
    this.#model = new Model(
      source,
      status,
      { ...controls, quit, copy: (text) => this.#screen.copy(text) },
      this.#screen,
    );
    this.#mount();
  }

  /** The status has already taken the event in. */
  notify(event: ListenerEvent): void {
    if (event.type === "delivery") this.#model.rows.reconsider(event.delivery);
    this.#model.touch();
  }

  /** Gives the terminal to another program, such as an editor, for a while. The listener carries on. */
  async lend<T>(work: () => Promise<T>): Promise<T> {
    // Ink must first finish with the key that asked for this.
    await new Promise(setImmediate);
    this.#unmount();
    await new Promise(setImmediate);
    try {
      return await work();
    } finally {
      if (!this.#isClosed) this.#mount();
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#unmount();
  }

  #mount(): void {
    this.#screen.enter();
    process.stdout.on("resize", this.#onResize);
    // With `debug`, Ink writes each frame whole and at once, and leaves the cursor to us.
    const stdout = this.#screen as unknown as NodeJS.WriteStream;
    this.#ink = render(<App model={this.#model} />, {
      stdout,
      debug: true,
      exitOnCtrlC: false,
      patchConsole: false,
      isScreenReaderEnabled: false,
    });
    this.#ink.waitUntilExit().catch(this.#fail);
  }

  #unmount(): void {
    process.stdout.off("resize", this.#onResize);
    this.#screen.leave();
    this.#ink?.unmount();
    this.#ink = undefined;
    // Node would go on reading the terminal, and take keys that are meant for the next program.
    process.stdin.pause();
  }

  readonly #onResize = (): void => {
    this.#screen.clear();
    this.#model.draw();
  };
}
