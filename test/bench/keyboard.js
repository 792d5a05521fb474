import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";

const BETWEEN_KEYS_MS = 150;

/** Gives a function that presses a key and resolves to the milliseconds until tmux had `effect` from whk. */
export function keyboardOf(terminal) {
  const client = terminal.attach();
  let onOutput;
  createInterface({ input: client.stdout.setEncoding("latin1") }).on("line", (line) => {
    const escaped = /^%output \S+ (.*)/s.exec(line)?.[1];
    if (escaped)
      onOutput?.(escaped.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8))));
  });
  return async (key, effect) => {
    await sleep(BETWEEN_KEYS_MS);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`${key} did not show ${effect} in\n${terminal.text()}`)), 20_000);
      const pressed = performance.now();
      let bytes = "";
      onOutput = (more) => {
        bytes += more;
        if (!effect.test(stripVTControlCharacters(Buffer.from(bytes, "latin1").toString()))) return;
        onOutput = undefined;
        clearTimeout(timer);
        resolve(performance.now() - pressed);
      };
      client.stdin.write(`send-keys '${key}'\n`);
    });
  };
}
