// JSON as its tokens were written, so that a number keeps its digits and a string its escapes.

/** Punctuation, an empty object or array, a literal, or the quote that opens a string. */
const TOKEN = /\{\s*\}|\[\s*\]|["{}[\],:]|[^\s"{}[\],:]+/g;

export function* tokensOf(text: string): Generator<string> {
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

export interface Layout {
  /** One level of indentation. Without it, everything is on one line. */
  indent?: string;
  colon: string;
  comma: string;
}

export function layOut(tokens: Iterable<string>, { indent, colon, comma }: Layout): string {
  let text = "";
  let depth = 0;
  const newLine = (): string => (indent === undefined ? "" : `\n${indent.repeat(depth)}`);
  for (const token of tokens) {
    const [opens, closes] = [token === "{" || token === "[", token === "}" || token === "]"];
    depth += Number(opens) - Number(closes);
    if (closes) text += newLine();
    text += token === ":" ? colon : token === "," ? comma : token;
    if (opens || token === ",") text += newLine();
  }
  return text;
}

/** Writes each character that `pattern` matches as `\uXXXX`; by default, all that are not ASCII. */
export function escapeUnits(json: string, pattern: RegExp = /[\u0080-\uffff]/g): string {
  return json.replace(pattern, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
