import { fstatSync } from "node:fs";
import { WhkError } from "../base/errors.ts";
import { FILE_LIMITS, readStream } from "../base/files.ts";
import { printable } from "../base/printable.ts";
import { decodeText } from "../formats/text.ts";

/** Without a terminal, the answer is no. */
export async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return false;
  return /^y(es)?$/i.test((await prompt(`${printable(question)} [y/N] `, true)).trim());
}

/** From a pipe or a hidden prompt, never from an argument, which other users and the shell's history can see. */
export async function readSecret(what: string): Promise<string> {
  const typed = process.stdin.isTTY
    ? await prompt(`${what} (hidden): `, false)
    : decodeText(await readStream(process.stdin, "stdin", FILE_LIMITS.settings), "The input");
  if (typed.trim() === "") throw new WhkError(`${what} is empty.`, "Type it at the prompt, or pipe it in.");
  return typed.trim();
}

/** Whether stdin is a pipe or a file, rather than a terminal or the null device. */
export function isPiped(): boolean {
  return !process.stdin.isTTY && !fstatSync(0).isCharacterDevice();
}

async function prompt(question: string, echo: boolean): Promise<string> {
  const { createInterface } = await import("node:readline");
  const reader = createInterface({ input: process.stdin, output: echo ? process.stderr : undefined, terminal: true });
  if (!echo) process.stderr.write(question);
  const answer = await new Promise<string>((resolve) => {
    reader.question(question, resolve);
    reader.on("close", () => resolve(""));
  });
  reader.close();
  if (!echo) process.stderr.write("\n");
  return answer;
}

/** Whether a person is at the terminal. */
export function isInteractive(): boolean {
  const { CI, TERM } = process.env;
  const isCi = Boolean(CI) && CI !== "0" && CI !== "false";
  return Boolean(process.stdout.isTTY && process.stdin.isTTY) && !isCi && TERM !== "dumb";
}
