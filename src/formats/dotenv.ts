import { parseEnv } from "node:util";
import { WhkError } from "../base/errors.ts";

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=[ \t]*(.*)$/;

/**
 * One variable of a `.env` file, read as the app's own loader would read it; the last assignment wins.
 *
 * The file is the app's, so a line that is not about `name` is never an error. Node's parser is given only the one
 * assignment, because a malformed line makes it lose the line that follows.
 */
export function readVariable(text: string, file: string, name: string): string | undefined {
  const lines = text.split("\n");
  const mention = new RegExp(`^\\s*(?:(?:export|set)\\s+|\\$env:)?${name}(?![\\w.-])`);
  let value: string | undefined;

  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] as string;
    const [, key, rest = ""] = ASSIGNMENT.exec(line) ?? [];
    const end = lastLineOfValue(lines, index, rest);
    const wrong = (cause: string): WhkError =>
      new WhkError(`${file}:${index + 1}: ${cause}.`, `Write it as ${name}=value, or with the value in quotes.`);

    if (key === name) {
      if (end === undefined) throw wrong(`the quote that opens ${name} is never closed`);
      if (/^[“”‘’]/.test(rest)) throw wrong(`${name} is in typographic quotes`);
      const parsed = parseEnv(`VALUE=${[rest, ...lines.slice(index + 1, end + 1)].join("\n")}\n`);
      value = (parsed as { VALUE?: string }).VALUE;
    } else if (mention.test(line)) {
      throw wrong(`${name} is named here, but not assigned`);
    }
    index = end ?? index;
  }
  return value;
}

/** A quoted value, such as a PEM key, may run over several lines. Undefined when its quote is never closed. */
function lastLineOfValue(lines: string[], start: number, value: string): number | undefined {
  const quote = /^["'`]/.exec(value)?.[0];
  if (quote === undefined || value.includes(quote, 1)) return start;
  const end = lines.findIndex((line, index) => index > start && line.includes(quote));
  const closes = new RegExp(`^[^${quote}]*${quote}\\s*(#.*)?$`);
  return end !== -1 && closes.test(lines[end] as string) ? end : undefined;
}
