import { tokensOf } from "../formats/json-layout.ts";
import { type Line, span, type Tone } from "./line.ts";

/**
 * JSON, indented and highlighted. Every token is shown as it was written, so a number keeps its digits and a string
 * its escapes. Text that is cut short is shown as far as it goes.
 */
export function* prettyJson(text: string): Generator<Line> {
  let depth = 0;
  let line: Line = [];
  function nextLine(): Line {
    const finished = line;
    line = [span("  ".repeat(Math.max(depth, 0)))];
    return finished;
  }

  for (const token of tokensOf(text)) {
    if (token === "}" || token === "]") {
      depth--;
      yield nextLine();
    }
    const name = token === ":" ? line.pop() : undefined;
    if (name) line.push({ ...name, tone: "key" });
    line.push(span(token === ":" ? ": " : token, toneOf(token)));
    if (token === "{" || token === "[") depth++;
    if (token === "{" || token === "[" || token === ",") yield nextLine();
  }
  yield line;
}

function toneOf(token: string): Tone {
  if (token.startsWith('"')) return "string";
  if (/^[-\d]/.test(token)) return "number";
  return /^[a-z]/.test(token) ? "literal" : "plain";
}
