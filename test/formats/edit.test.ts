import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { explain } from "../../src/base/errors.ts";
import { editForm, editJson } from "../../src/formats/edit.ts";
import { formatPath } from "../../src/formats/json-path.ts";

const edit = (json, action, path, value = undefined) => editJson(Buffer.from(json), { action, path, value }).toString();

function failure(...args) {
  try {
    return edit(...args);
  } catch (error) {
    return `refused: ${explain(error)}`;
  }
}

// A document is generated as a tree that keeps its own spelling, so the right result of an edit is another rendering.
const space = fc.constantFrom("", " ", "\n  ", "\r\n\t");
const key = fc.string({ unit: fc.constantFrom(...'ab0.[]"\\é= \n'), maxLength: 3 });
const literal = fc.constantFrom(
  "1.0",
  "12345678901234567890",
  "-0",
  "1E+2",
  "true",
  "null",
  '"a\\/b"',
  '"\\u00e9}\\""',
);
const { container } = fc.letrec((tie) => ({
  node: fc.oneof({ maxDepth: 3 }, literal, tie("container")),
  container: fc.record({
    isArray: fc.boolean(),
    members: fc.uniqueArray(fc.record({ key, before: space, colon: space, after: space, node: tie("node") }), {
      selector: (member) => member.key,
      maxLength: 4,
    }),
  }),
}));

function render(node) {
  if (typeof node === "string") return node;
  const members = node.members.map(({ key, before, colon, after, node: inner }) => {
    return `${before}${node.isArray ? "" : `${JSON.stringify(key)}${colon}:${colon}`}${render(inner)}${after}`;
  });
  return node.isArray ? `[${members}]` : `{${members}}`;
}

function placesIn(parent, above = []) {
  return (parent.members ?? []).flatMap((member, index) => {
    const path = [...above, parent.isArray ? index : member.key];
    return [{ parent, member, path }, ...placesIn(member.node, path)];
  });
}

/** Runs `check` on a fresh document and one place in it. */
function forAnyPlace(check) {
  const documents = container.filter(({ members }) => members.length > 0);
  fc.assert(
    fc.property(documents, fc.nat(), fc.string({ unit: "binary" }), (generated, at, text) => {
      const tree = structuredClone(generated);
      const places = placesIn(tree);
      check({ tree, json: render(tree), text, ...places[at % places.length] });
    }),
    { numRuns: 500 },
  );
}

/** What `longer` has that `shorter` lacks, if the two differ by one unbroken piece. */
function extraPiece(longer, shorter) {
  let start = 0;
  while (start < shorter.length && longer[start] === shorter[start]) start++;
  const end = start + longer.length - shorter.length;
  return longer.slice(end) === shorter.slice(start) ? longer.slice(start, end) : undefined;
}

describe("an edit to any JSON changes only the bytes that it names", () => {
  test("--set", () => {
    forAnyPlace(({ tree, json, text, member, path }) => {
      const first = render(member.node)[0];
      const value = { '"': text, "{": '{"x": 2.0}', "[": "[ 2.0]", t: "false" }[first] ?? "2.50";
      member.node = first === '"' ? JSON.stringify(value) : value;
      expect(edit(json, "set", formatPath(path), value)).toBe(render(tree));
    });
  });

  test("--add", () => {
    forAnyPlace(({ tree, json, parent, path }) => {
      const step = parent.isArray ? parent.members.length : "new";
      const edited = edit(json, "add", formatPath([...path.slice(0, -1), step]), "7.0");
      const last = parent.members.at(-1);
      parent.members.push({ key: "new", before: "", colon: "", after: last.after, node: "7.0" });
      last.after = "";
      expect(edited).toBe(render(tree));
    });
  });

  test("--remove", () => {
    forAnyPlace(({ tree, json, parent, member, path }) => {
      const edited = edit(json, "remove", formatPath(path));
      parent.members.splice(parent.members.indexOf(member), 1);
      const withoutSpace = (text) => text.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1");
      expect(withoutSpace(edited)).toBe(withoutSpace(render(tree)));
      expect(extraPiece(json, edited)).toBeTruthy();
    });
  });
});

test.each([
  ['{"a":"1"}', "set", "a", "007", '{"a":"007"}'],
  ['{"a":null}', "set", "a", "text", '{"a":"text"}'],
  ['{"a":1}', "add", "a", "+12025550100", '{"a":"+12025550100"}'],
  ['{"a":[{"b":1}]}', "set", "a.0.b", "2", '{"a":[{"b":2}]}'],
  ['{"0":1}', "set", "0", "2", '{"0":2}'],
  ["{ }", "add", "a.b", "1", '{"a":{"b":1} }'],
  ["{}", "add", "items[0].id", "1", '{"items":[{"id":1}]}'],
  ["{}", "add", "items.0", "1", '{"items":[1]}'],
  ["{}", "add", 'items["0"]', "1", '{"items":{"0":1}}'],
  ['\ufeff{"a":1}\n', "set", "a", "2", '\ufeff{"a":2}\n'],
])("%j with --%s %s=%s is %j", (json, action, path, value, expected) => {
  expect(edit(json, action, path, value)).toBe(expected);
});

test.each([
  ['{"a":1}', "set", "a", "one", /is a number.*--add a=VALUE/],
  ['{"a":true}', "set", "a", "1", /is a boolean/],
  ['{"direction":1,"duration_seconds":1}', "set", "duration", "1", /Did you mean "duration_seconds"\?.*--add/],
  ['{"a":1}', "remove", "b", "", /no field "b"\. It has a\./],
  ['{"a":[1]}', "add", "a[]", "2", /"a\[\]" is not a path/],
  ['{"a":{"b":1}}', "remove", "a.", "", /"a\." is not a path/],
  ['{"a":[1]}', "add", "a[5]", "2", /next index of that array is 1/],
  ["{}", "add", "a[5]", "2", /begins at index 0/],
  ['{"a":1}', "add", "a.b", "2", /does not lie in an object/],
  ['{"a":1,"a":2}', "set", "a", "3", /"a" twice/],
  ['{"a":1', "set", "a", "3", /not a form, or JSON/],
])("%s with --%s %s=%s is refused", (json, action, path, value, cause) => {
  expect(failure(json, action, path, value)).toMatch(new RegExp(`^refused: .*${cause.source}`));
});

test("an edit to a form leaves every other pair as it was written", () => {
  const form = Buffer.from("b=1+2&a=%2B1555&a=x%20y&e=");
  const after = (action, path, value = "") => editForm(form, { action, path, value }).toString();
  expect(after("set", "a", "+1 &=é")).toBe("b=1+2&a=%2B1+%26%3D%C3%A9&a=x%20y&e=");
  expect(after("add", "n", "1")).toBe(`${form}&n=1`);
  expect(after("remove", "a")).toBe("b=1+2&e=");
  expect(() => after("set", "n")).toThrow('no field "n"');
});
