import { brotliCompressSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FilteredList } from "../../src/app/inspect/filtered-list.ts";
import { listDeliveries } from "../../src/history/query.ts";
import { searchFor } from "../../src/history/search.ts";
import { listCandidates } from "../../src/history/search-blocks.ts";
import { catalog, openHistory, TARGET } from "../support/records.ts";

const FORM = [["Content-Type", "application/x-www-form-urlencoded"]];

function search(history, text) {
  const candidates = [...listCandidates(history, {}, text)].filter(Boolean);
  return candidates.filter(searchFor(history, text)).map(({ id }) => id);
}

test.each([
  ["part of a value, in any letter case", { body: '{"name":"Harriet"}' }, "ARRIE"],
  ["words in any order, across the request and the answer", { body: "apple", answer: "pear" }, "pear apple"],
  ["a header", { headers: [["X-Trace", 'say "hi"']] }, 'x-trace: "hi"'],
  ["a header in UTF-8", { headers: [["X-City", Buffer.from("Zürich").toString("latin1")]] }, "zürich"],
  ["an event by its qualified name", { provider: "crew", event: "sms.sent" }, "crew:sms"],
  ["a status", { status: 503 }, "503"],
  ["a query, decoded", { path: "?to=%2B12025550143" }, "+1202"],
  ["text that JSON has escaped", { body: '{"a":"caf\\u00e9 https:\\/\\/example.com"}' }, "CAFÉ //example"],
  ["a form's decoded value", { headers: FORM, body: "From=%2B12025550143" }, "+12025550143"],
  ["a gzipped body", { body: gzipSync("needle") }, "needle"],
  ["a body in Brotli", { headers: [["Content-Encoding", "br"]], body: brotliCompressSync("ab".repeat(99)) }, "ababab"],
  ["letters that JSON has escaped", { body: '"n\\u0065edle"' }, "needle"],
  ["letters that a form has escaped", { headers: FORM, body: "a=n%65edle&b=%C3%BC" }, "needle Ü"],
  [
    "text after a zero byte and bytes that are not UTF-8",
    { body: Buffer.from("\0\xff\xe2needle", "latin1") },
    "needle",
  ],
  ["text in a body too large for a block", { body: `${"x".repeat(5 * 2 ** 20)}needle` }, "needle"],
  ["CJK and emoji", { body: "ご注文🎉です" }, "注文🎉"],
  ["characters that a pattern or SQL would take for syntax", { body: "a.*(b[%_'\\" }, ".*(b[%_'\\"],
])("search finds %s", (_, fields, text) => {
  const { history, store } = openHistory();
  store({ body: "something else" });
  const id = store(fields);
  expect(search(history, text)).toEqual([id]);
});

test("every word has to be there", () => {
  const { history, store } = openHistory();
  store({ body: "apple" });
  store({ body: "pear" });
  expect(search(history, "apple pear")).toEqual([]);
});

test("a search reads only the blocks that may match, and finds a match at either end of one", () => {
  const { history, storeMany } = openHistory();
  const places = [0, 231, 872, 999];
  const ids = storeMany(1000, (index) => ({ body: places.includes(index) ? "Needle" : "a=%3A\\u003c\\/" }));
  const read = (text) => [...listCandidates(history, {}, text)].filter(Boolean).length;
  expect(search(history, "needle")).toEqual(places.map((index) => ids[index]).reverse());
  expect([read("needle"), read("absent"), read("注文")]).toEqual([2 * 128 + 104, 0, 0]);
});

test("passing over blocks never hides a match", () => {
  const { history, store } = openHistory();
  const hex = (bytes) => [...bytes].map((byte) => `%${byte.toString(16).padStart(2, "0")}`).join("");
  const spellings = [
    (char) => char,
    (char) => hex(Buffer.from(char)),
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  ];
  const word = fc.array(fc.constantFrom(..."aopzAOPZ09:/_éÿÜж注"), { minLength: 1, maxLength: 3 });
  let found = 0;
  fc.assert(
    fc.property(word, fc.nat(2), fc.nat(2), fc.nat(3), (chars, spelling, at, place) => {
      const text = chars.map((char, index) => (index === at ? spellings[spelling](char) : char)).join("");
      const header = ["X", Buffer.from(text).toString("latin1")];
      const fields = [{ body: text }, { headers: FORM, body: text }, { path: `?${text}` }, { headers: [header] }];
      history.db.exec("DELETE FROM deliveries");
      store(fields[place]);
      const typed = chars.join("");
      const expected = [...listDeliveries(history, {})].filter(searchFor(history, typed)).map(({ id }) => id);
      found += expected.length;
      expect(search(history, typed)).toEqual(expected);
    }),
    { numRuns: 400 },
  );
  expect(found).toBeGreaterThan(200);
});

test("an open list finds a held delivery once its answer has the word", async () => {
  const { history, store } = openHistory();
  const id = store({ outcome: "held" });
  const list = new FilteredList({ history, catalog, project: { root: "/project" } }, { search: "needle" });
  const found = async () => (await list.page({ offset: 0, limit: 10 }, 10_000)).rows.map((row) => row.id);
  expect(await found()).toEqual([]);
  const result = { kind: "answered", response: { status: 200, headers: [], body: Buffer.from("needle") } };
  history.addAttempt(id, { target: TARGET, startedAt: 0, durationMs: 1, late: true, resigned: false, result });
  expect(await found()).toEqual([id]);
});
