import {
  applyEdits,
  type Edit,
  findNodeAtLocation,
  type ParseError,
  parse,
  parseTree,
  printParseErrorCode,
  visit,
} from "jsonc-parser";
import { WhkError } from "../base/errors.ts";
import type { Document, NumberKeeper } from "./document.ts";
import { depthOf, MAX_JSON_DEPTH } from "./json-spans.ts";
import { lineAt } from "./text.ts";

const CAUSES: Record<string, string> = {
  InvalidSymbol: "this is not JSON: names and text need straight double quotes",
  PropertyNameExpected: "a name in double quotes is expected",
  ValueExpected: "a value is expected",
  ColonExpected: "a colon is missing",
  CommaExpected: "a comma is missing before this",
  CloseBraceExpected: "a closing } is missing",
  CloseBracketExpected: "a closing ] is missing",
  EndOfFileExpected: "there is more after the end of the data",
  UnexpectedEndOfString: "a closing quote is missing",
  UnexpectedEndOfComment: "a comment is never closed",
  InvalidEscapeCharacter: "a backslash must be written twice",
};

/** JSON as people write it by hand, with comments and trailing commas. An empty file is an empty object. */
export function parseJsonc(text: string, file: string, keepNumber?: NumberKeeper): Document {
  if (depthOf(Buffer.from(text)) > MAX_JSON_DEPTH) {
    throw new WhkError(
      `${file} is nested more than ${MAX_JSON_DEPTH} levels deep.`,
      "Check that it is the right file.",
    );
  }
  const errors: ParseError[] = [];
  const options = { allowTrailingComma: true, allowEmptyContent: true };
  const value: unknown = parse(text, errors, options) ?? {};
  const [first] = errors;
  if (first) {
    const code = printParseErrorCode(first.error);
    const cause = CAUSES[code] ?? `this is not JSON (${code})`;
    throw new WhkError(`${file}:${lineAt(text, first.offset)}: ${cause}.`, "Correct that line and try again.");
  }
  refuseRepeatedNames(text, file);
  return {
    file,
    value: keepNumber ? (parse(withNumbersKept(text, keepNumber), [], options) ?? {}) : value,
    lineOf(path) {
      const tree = parseTree(text, [], options);
      for (let length = path.length; tree && length >= 0; length--) {
        const node = findNodeAtLocation(tree, path.slice(0, length));
        if (node) return lineAt(text, node.offset);
      }
      return 1;
    },
  };
}

/** The parser would keep the last and drop the other without a word, as after a careless merge. */
function refuseRepeatedNames(text: string, file: string): void {
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(name, offset) {
      const names = open.at(-1) as Set<string>;
      if (names.has(name))
        throw new WhkError(`${file}:${lineAt(text, offset)}: "${name}" is given twice.`, "Keep one of them.");
      names.add(name);
    },
  });
}

function withNumbersKept(text: string, keepNumber: NumberKeeper): string {
  const edits: Edit[] = [];
  visit(text, {
    onLiteralValue(value, offset, length) {
      const kept = typeof value === "number" ? keepNumber(text.slice(offset, offset + length)) : undefined;
      if (kept !== undefined) edits.push({ offset, length, content: JSON.stringify(kept) });
    },
  });
  return applyEdits(text, edits);
}
