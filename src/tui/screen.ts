import { EventEmitter } from "node:events";

const CSI = "\x1b[";
/** The alternate screen, with no cursor and no wrapping, so that a misjudged width cannot shift other rows. */
const ENTER = `${CSI}?1049h${CSI}?25l${CSI}?7l`;
const LEAVE = `${CSI}0m${CSI}?7h${CSI}?25h${CSI}?1049l`;

/**
 * Stands in for stdout, and is given whole frames by Ink. It rewrites only the rows that differ, where Ink by itself
 * would clear a full-height screen, and the scrollback with it, on every frame.
 */
export class Screen extends EventEmitter {
  readonly #terminal: NodeJS.WriteStream;
  #shown: string[] | undefined;

  constructor(terminal: NodeJS.WriteStream) {
    super();
    this.#terminal = terminal;
  }

  get columns(): number {
    return this.#terminal.columns || 80;
  }

  get rows(): number {
    return this.#terminal.rows || 24;
  }

  enter(): void {
    if (this.#shown) return;
    this.#terminal.write(ENTER);
    this.clear();
    // The monitor runs before a crash is reported. On the alternate screen the report would vanish.
    process.on("exit", this.leave).on("uncaughtExceptionMonitor", this.leave);
  }

  readonly leave = (): void => {
    if (this.#shown) this.#terminal.write(LEAVE);
    this.#shown = undefined;
    process.off("exit", this.leave).off("uncaughtExceptionMonitor", this.leave);
  };

  clear(): void {
    this.#terminal.write(`${CSI}2J`);
    this.#shown = [];
  }

  write(frame: string, done?: () => void): boolean {
    const shown = this.#shown;
    if (shown && frame !== "") {
      const lines = frame.split("\n");
      this.#shown = Array.from({ length: this.rows }, (_, row) => lines[row] ?? "");
      const changes = this.#shown
        .map((line, row) => (line === shown[row] ? "" : `${CSI}${row + 1};1H${CSI}2K${line}`))
        .join("");
      // Between these two, a terminal that can will show nothing half drawn.
      if (changes !== "") this.#terminal.write(`${CSI}?2026h${changes}${CSI}?2026l`);
    }
    done?.();
    return true;
  }

  /** OSC 52, which also works over SSH. */
  copy(text: string): void {
    this.#terminal.write(`\x1b]52;c;${Buffer.from(text).toString("base64")}\x07`);
  }
}
