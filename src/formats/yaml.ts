import { isNode, LineCounter, parseDocument, visit } from "yaml";
import { messageOf, WhkError } from "../base/errors.ts";
import type { Document, NumberKeeper } from "./document.ts";

export function parseYaml(text: string, file: string, keepNumber?: NumberKeeper): Document {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: "silent" });
  // A tag that is only warned about, such as !!js/function, would otherwise pass as text.
  const [problem] = [...document.errors, ...document.warnings];
  if (problem)
    throw new WhkError(`${file}:${lineAt(problem.pos[0])}: ${problem.message}.`, "Correct that line and try again.");

  visit(document, {
    Map(_, map) {
      const [first] = map.items;
      if (map.flow && isNode(first?.key) && "items" in first.key) {
        throw new WhkError(
          `${file}:${lineAt(map.range?.[0] ?? 0)}: YAML reads a bare {{…}} as an object.`,
          'Put it in quotes: "{{uuid}}".',
        );
      }
    },
    Scalar(key, node) {
      if (!keepNumber || key === "key" || typeof node.value !== "number" || !node.source) return;
      // YAML reads +12025550143 and 01234 as numbers, and would drop what makes them a phone number and a postcode.
      node.value = /^-?(0|[1-9]\d*)($|\.\d|[eE])/.test(node.source)
        ? (keepNumber(node.source) ?? node.value)
        : node.source;
    },
  });

  try {
    const value: unknown = document.toJS() ?? {};
    // An alias may lead back into itself, which no walk of the value would survive.
    JSON.stringify(value);
    return {
      file,
      value,
      lineOf(path) {
        const nodes = path.map((_, index) => document.getIn(path.slice(0, index + 1), true));
        return lineAt(nodes.findLast(isNode)?.range?.[0] ?? 0);
      },
    };
  } catch (error) {
    throw new WhkError(
      `${file} cannot be read as plain data: ${messageOf(error).split("\n")[0]}.`,
      "Use fewer aliases, and none inside itself.",
    );
  }
}
