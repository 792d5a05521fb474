import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { listDeliveries } from "../../src/history/query.ts";
import { searchFor } from "../../src/history/search.ts";
import { openHistory } from "../support/records.ts";

const FORM = [["Content-Type", "application/x-www-form-urlencoded"]];

function search(history, text) {
  return [...listDeliveries(history, {})].filter(searchFor(history, text)).map(({ id }) => id);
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
