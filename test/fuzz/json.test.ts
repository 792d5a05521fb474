import fc from "fast-check";
import { parse as parseWithLibrary } from "jsonc-parser";
import { expect, test } from "vitest";
import { parse as parseYamlWithLibrary, stringify as toYaml } from "yaml";
import { editJson } from "../../src/formats/edit.ts";
import { countIndents, layOut, tokensOf } from "../../src/formats/json-layout.ts";
import { formatPath, isPath, parsePath, stepsOf } from "../../src/formats/json-path.ts";
import { findValue, isWorkableJson, membersOf, rootOf, textOf as spanText } from "../../src/formats/json-spans.ts";
import { parseJsonc } from "../../src/formats/jsonc.ts";
import { parseYaml } from "../../src/formats/yaml.ts";
import { SLOW } from "../support/slow.ts";
import { attempt, damaged, MANY, textOf } from "./support.ts";

const PIECES = [...'{}[]",:\\ \n\t-+.0e1é\x01', "\\u00e9", "\\u12", "true", "null", '"a"', '"a":'];
const key = fc.oneof(textOf([...'ab0."\\[]/é🚀\n'], 3), fc.string({ unit: "binary", maxLength: 3 }));
const { container } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, key, fc.integer(), fc.constantFrom(true, null, 1.5e-9), tie("container")),
  container: fc.oneof(
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(key, tie("value"), { maxKeys: 4, noNullPrototype: true }),
  ),
}));
const written = fc
  .tuple(container, fc.constantFrom(0, 2, "\t"))
  .map(([value, gap]) => JSON.stringify(value, null, gap));
const anyText = fc.oneof(damaged(written, PIECES), textOf(PIECES));

/** Every value inside a container, with its path. */
function inside(value, path = []) {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([name, member]) => {
    const own = [...path, Array.isArray(value) ? Number(name) : name];
    return [[own, member], ...inside(member, own)];
  });
}

function parses(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

test("bytes count as JSON exactly when JSON.parse takes them", () => {
  fc.assert(
    fc.property(anyText, (text) => isWorkableJson(Buffer.from(text)) === parses(text)),
    { numRuns: 10_000 },
  );
});

test("the span at each path holds the value that JSON.parse has there, however its keys are escaped", () => {
  fc.assert(
    fc.property(written, fc.boolean(), (text, escapes) => {
      const json = Buffer.from(escapes ? text.replaceAll("é", "\\u00e9").replaceAll("/", "\\/") : text);
      for (const [path, value] of inside(JSON.parse(text))) {
        const span = findValue(json, path.map(String));
        expect(JSON.parse(json.toString("utf8", span.start, span.end))).toEqual(value);
        if (typeof value === "string") expect(spanText(json, span)).toBe(value);
        expect(findValue(json, [...path.map(String), "absent"])).toBeUndefined();
      }
    }),
  );
});

test("in malformed JSON, members are in order, inside the bytes, and found by their keys", () => {
  fc.assert(
    fc.property(anyText, (text) => {
      const json = Buffer.from(text);
      const root = rootOf(json);
      let end = 0;
      for (const member of root === undefined ? [] : membersOf(json, root)) {
        expect(end <= member.keyStart && member.start < member.end && member.end <= json.length).toBe(true);
        expect(findValue(json, [member.key]).start).toBeLessThanOrEqual(member.start);
        end = member.end;
      }
    }),
    MANY,
  );
});

test("an edit of the bytes equals the same edit of the parsed value", () => {
  fc.assert(
    fc.property(written, fc.nat(), fc.constantFrom("add", "remove"), (text, pick, action) => {
      const expected = JSON.parse(text);
      const all = inside(expected);
      fc.pre(all.length > 0);
      const [path] = all[pick % all.length];
      const [parent, last] = [path.slice(0, -1).reduce((at, step) => at[step], expected), path.at(-1)];
      if (action === "add") parent[last] = [7];
      else if (Array.isArray(parent)) parent.splice(last, 1);
      else delete parent[last];
      const edited = editJson(Buffer.from(text), { action, path: formatPath(path), value: "[7]" });
      expect(JSON.parse(edited.toString())).toEqual(expected);
    }),
    MANY,
  );
});

test("any edit of any text gives JSON or a WhkError", () => {
  const edit = fc.record({
    action: fc.constantFrom("set", "add", "remove"),
    path: textOf(["a", "b", "0", "1", ".", "[0]", "[1]", '["a"]', "[", "]"], 4),
    value: fc.oneof(textOf(PIECES, 3), fc.constant("\ufeff1")),
  });
  fc.assert(
    fc.property(anyText, edit, (text, change) => {
      const { value } = attempt(() => editJson(Buffer.from(text), change));
      return value === undefined || parses(value.toString());
    }),
    { numRuns: 10_000 },
  );
});

test("tokens are laid out as JSON.stringify lays them out", () => {
  fc.assert(
    fc.property(written, (text) => {
      const expected = JSON.stringify(JSON.parse(text), null, "\t");
      expect(layOut(tokensOf(text), { indent: "\t", colon: ": ", comma: "," })).toBe(expected);
      expect(countIndents(tokensOf(text))).toBe(expected.split("\t").length - 1);
    }),
  );
});

test("a path is read back as it was written, and no text makes the reader throw", () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(key, fc.nat()), { minLength: 1, maxLength: 5 }), (path) => {
      expect([isPath(formatPath(path)), parsePath(formatPath(path))]).toEqual([true, path.map(String)]);
    }),
    MANY,
  );
  fc.assert(
    fc.property(textOf([...PIECES, '["', '"]']), (text) => {
      if (isPath(text)) expect(parsePath(formatPath(stepsOf(text)))).toEqual(parsePath(text));
    }),
    MANY,
  );
});

test("JSON with comments and trailing commas is read, or refused, as jsonc-parser would", SLOW, () => {
  const pieces = [...PIECES, "//", "/*", "*/", "/", "/* a */", "// a\n", '/*"*/', ",]", ",}", ",/**/"];
  fc.assert(
    fc.property(fc.oneof(damaged(written, pieces), textOf(pieces, 6)), (text) => {
      const errors = [];
      const expected = parseWithLibrary(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
      const { value, error } = attempt(() => parseJsonc(text, "f").value);
      if (errors.length > 0)
        expect(error?.message).toMatch(`f:${text.slice(0, errors[0].offset).split("\n").length}: `);
      else if (error) expect(error.message).toMatch("is given twice");
      else expect(value).toEqual(expected ?? {});
      expect(attempt(() => parseJsonc(text, "f", String)).error?.message).toBe(error?.message);
    }),
    { numRuns: 10_000 },
  );
});

test("each value of a commented file is given the line that it is on", () => {
  fc.assert(
    fc.property(container, (value) => {
      const text = JSON.stringify(value, null, 2).replaceAll("\n", " /* é\n */\n");
      const document = parseJsonc(text, "f", String);
      for (const [path, member] of inside(value).reverse()) {
        const start = JSON.stringify(member, null, 2).split("\n")[0];
        expect(text.split("\n")[document.lineOf(path) - 1]).toContain(start);
      }
    }),
  );
});

test("YAML with anchors and merges is read as the library reads it, or refused with a WhkError", SLOW, () => {
  const shared = fc.tuple(container, container).map(([a, b]) => toYaml({ a, b: [a, b], c: { b, a } }));
  const lines = [
    "a: &x {k: 1}\n",
    "b: *x\n",
    "c: {<<: *x, j: 2}\n",
    "d: &x [*x]\n",
    "e: &y 1\n",
    "*y : 2\n",
    "f: &x {k: *y}\n",
    "g: {<<: [*x, *y]}\n",
  ];
  fc.assert(
    fc.property(fc.oneof(shared, textOf(lines, 5)), (text) => {
      let expected;
      try {
        expected = JSON.stringify(parseYamlWithLibrary(text, { merge: true, logLevel: "error" }) ?? {});
      } catch {}
      expect(JSON.stringify(attempt(() => parseYaml(text, "f").value).value)).toBe(expected);
    }),
    { numRuns: 600 },
  );
});
