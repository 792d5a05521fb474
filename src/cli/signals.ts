import { EXIT } from "./conventions.ts";

/** Resolves when a long-running command should wind down: on a signal, or when nobody reads its output any more. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    let firstAt: number | undefined;
    function onSignal(): void {
      // A launcher such as npm passes on the Ctrl-C that the terminal has already delivered; a person takes longer.
      if (firstAt !== undefined && Date.now() - firstAt > 500) process.exit(EXIT.failure);
      firstAt ??= Date.now();
      resolve();
    }
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, onSignal);
    process.stdout.on("error", () => resolve());
  });
}
