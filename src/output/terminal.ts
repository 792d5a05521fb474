import { jsonLine } from "../base/printable.ts";
import { coloursFor, type Line, painterOf, span } from "./line.ts";

// stdout carries results only; notices and errors go to stderr.

const paintOut = painterOf(coloursFor("stdout", process.env));
const paintErr = painterOf(coloursFor("stderr", process.env));
let pending = "";
// `process.stdout.writable` cannot tell this, because Node revives the stream after each error.
let hasReader = true;
process.stdout.on("error", () => {
  hasReader = false;
});

export function print(...lines: Line[]): void {
  printAll(lines);
}

export function printAll(lines: Iterable<Line>): void {
  for (const line of lines) write(`${paintOut(line)}\n`);
}

export function printJson(value: object): void {
  write(jsonLine(value));
}

/** For a long loop: waits until stdout has taken what was printed. False once its reader, such as `head`, has gone. */
export async function isStillRead(): Promise<boolean> {
  flush();
  await new Promise((resolve) => process.stdout.write("", resolve));
  return hasReader;
}

/** Exactly these bytes, for a program to read. */
export function printRaw(content: string | Buffer): void {
  flush();
  process.stdout.write(content);
}

/** A payload's exact bytes, unless they are bound for a terminal, which might obey them. */
export function printPayload(bytes: Buffer): void {
  if (!process.stdout.isTTY) return printRaw(bytes);
  const text = bytes.toString();
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/);
  printAll(lines.map((line) => [span(line)]));
  if (text.includes("\ufffd") || lines.some((line) => span(line).text !== line)) {
    notice("Some bytes are shown as escapes. Send the output to a file or a pipe to get them exactly.");
  }
}

export function notice(message: string, level: "info" | "warning" = "info"): void {
  printAside(level === "info" ? [span(message, "dim")] : [span("! ", "warn"), span(message)]);
}

export function printError(message: string, hint?: string): void {
  for (const line of message.split("\n")) printAside([span("error: ", "bad"), span(line)]);
  if (hint) printAside([span(`  ${hint}`)]);
}

export function printAside(line: Line): void {
  flush();
  process.stderr.write(`${paintErr(line)}\n`);
}

/** Whatever is printed in one tick leaves in one write. */
function write(text: string): void {
  if (pending === "") process.nextTick(flush);
  pending += text;
  if (pending.length > 65_536) flush();
}

function flush(): void {
  if (pending !== "") process.stdout.write(pending);
  pending = "";
}
