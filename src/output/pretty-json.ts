import { type Line, span, type Tone } from "./line.ts";

/** Punctuation, an empty object or array, a literal, or the quote that opens a string. */
const TOKEN = /\{\s*\}|\[\s*\]|["{}[\],:]|[^\s"{}[\],:]+/g;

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

function* tokensOf(text: string): Generator<string> {
  const pattern = new RegExp(TOKEN);
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    if (match[0] !== '"') {
      yield match[0].replace(/\s+/, "");
      continue;
    }
    let end = match.index + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    pattern.lastIndex = end + 1;
    yield text.slice(match.index, end + 1);
  }
}

function toneOf(token: string): Tone {
  if (token.startsWith('"')) return "string";
  if (/^[-\d]/.test(token)) return "number";
  return /^[a-z]/.test(token) ? "literal" : "plain";
}
