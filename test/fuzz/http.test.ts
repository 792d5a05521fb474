import { once } from "node:events";
import { validateHeaderName, validateHeaderValue } from "node:http";
import { connect } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toHar } from "../../src/archive/har.ts";
import { parseHeaderFile } from "../../src/archive/header-file.ts";
import { fromRawHttp, toRawHttp } from "../../src/archive/raw-http.ts";
import { readCaptures } from "../../src/archive/read.ts";
import { toWhkJson } from "../../src/archive/whk-json.ts";
import { editForm } from "../../src/formats/edit.ts";
import { pairsOf, readPair } from "../../src/formats/form.ts";
import { parseTarget, staysUnderTarget } from "../../src/http/target.ts";
import { startApp } from "../support/app.ts";
import { SLOW } from "../support/slow.ts";
import { attempt, damaged, MANY, textOf } from "./support.ts";

const bytesOf = (text) => Buffer.from(text).toString("latin1");
const name = textOf([..."aZ9-_."], 4).map((text) => `X-${text}`);
const valueText = textOf([...'a :;,"#<>\té東🚀\u00a0\u3000\ufeff'], 6).map((text) =>
  text.replace(/^[ \t]+|[ \t]+$/g, ""),
);
const valueBytes = fc.oneof(valueText.map(bytesOf), textOf([..."a\xe9\xa0\x85\xff"], 3));
const body = textOf(["{}", "\r\n", "\n", " ", "\xa0", "\0", "\xff", "0\r\n\r\n", "POST / HTTP/1.1\r\n"], 6);
const request = fc.record({
  method: fc.constantFrom("POST", "PUT", "GET", "M-SEARCH"),
  path: fc.constantFrom("", "?a=1&b=%2F", "?a=\xc3\xa9", "?a=\xc3\xa0"),
  headers: fc.array(fc.tuple(name, valueBytes), { maxLength: 4 }),
  body: body.map((text) => Buffer.from(text, "latin1")),
});
const own = (headers) => headers.filter(([header]) => header.startsWith("X-"));

function expectSendable(headers) {
  for (const [header, value] of headers) {
    validateHeaderName(header);
    validateHeaderValue(header, value);
  }
}

test("raw requests that follow one another are read back as they were written", () => {
  fc.assert(
    fc.property(fc.array(request, { minLength: 1, maxLength: 3 }), (requests) => {
      const file = Buffer.concat(requests.map((one) => toRawHttp(one, `http://example.com/${one.path}`)));
      const read = fromRawHttp(file, "f").map(({ request: one }) => ({ ...one, headers: own(one.headers) }));
      const escaped = (path) =>
        path.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
      expect(read).toEqual(requests.map((one) => ({ ...one, path: escaped(one.path) })));
    }),
    MANY,
  );
});

const chunked = fc
  .tuple(
    request,
    fc.array(body.filter(Boolean), { maxLength: 3 }),
    fc.constantFrom("", ";a=b"),
    fc.constantFrom("", "T: 1\r\n"),
  )
  .map(([{ headers }, chunks, extension, trailer]) =>
    [
      "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n",
      ...headers.map(([header, value]) => `${header}:\t${value} \r\n`),
      "\r\n",
      ...chunks.map((chunk) => `${chunk.length.toString(16)}${extension}\r\n${chunk}\r\n`),
      `0\r\n${trailer}\r\n`,
    ].join(""),
  );

test("a chunked request is read as Node's server reads it", async () => {
  const app = await startApp();
  await fc.assert(
    fc.asyncProperty(chunked, async (text) => {
      const file = Buffer.from(text, "latin1");
      const socket = connect(app.port, "127.0.0.1");
      socket.write(file);
      await once(socket, "data");
      socket.destroy();
      const expected = app.requests.pop();
      const [{ request: read }, ...more] = fromRawHttp(file, "f");
      expect([own(read.headers).flat(), read.body, more]).toEqual([expected.rawHeaders.slice(4), expected.body, []]);
    }),
  );
});

test("a damaged file of any format gives requests that can be sent, or a WhkError", SLOW, () => {
  const captures = request.map((one) => [{ id: "dlv_1", receivedAt: 1e12, request: one }]);
  const valid = fc.oneof(
    chunked,
    request.map((one) => toRawHttp(one, "http://a/h/abcdefghijklmnopqrstuvwxyz/a/.b").toString("latin1")),
    captures.map((all) => bytesOf(JSON.stringify(toWhkJson(all)))),
    captures.map((all) => bytesOf(JSON.stringify(toHar(all, () => "http://a")))),
  );
  fc.assert(
    fc.property(damaged(valid, [...'\r\n :"\\/.-09fé\0\xff', "..", "/../", "null"]), (text) => {
      for (const { request: read } of attempt(() => readCaptures(Buffer.from(text, "latin1"), "f")).value ?? []) {
        expectSendable(read.headers);
        expect(staysUnderTarget(read.path)).toBe(true);
      }
    }),
    { numRuns: 5000 },
  );
});

test("a HAR file shows any UTF-8 header as its text, and reads back to the same bytes", () => {
  fc.assert(
    fc.property(valueText, (text) => {
      const sent = { method: "POST", path: "", headers: [["X-A", bytesOf(text)]], body: Buffer.alloc(0) };
      const file = JSON.stringify(toHar([{ request: sent }], () => "http://a"));
      expect(JSON.parse(file).log.entries[0].request.headers[0].value).toBe(text);
      expect(readCaptures(Buffer.from(file), "f")[0].request).toEqual(sent);
    }),
  );
});

test("a header file gives its headers, whatever surrounds them", () => {
  const noise = fc.constantFrom("", "\n", "# a: b\n", ":path: /\n", "> POST / HTTP/2\n", "HTTP/1.1 200 OK\n");
  const line = fc.tuple(noise, fc.constantFrom("", "  ", "> ", "< "), name, fc.constantFrom(":", " :\t"), valueText);
  fc.assert(
    fc.property(fc.array(line, { maxLength: 5 }), (lines) => {
      const expected = lines.map(([, , header, , value]) => [header, bytesOf(value.trim())]);
      expect(parseHeaderFile(lines.map((parts) => parts.join("")).join("\n"), "f").headers).toEqual(expected);
    }),
    MANY,
  );
});

test("any text as a header file gives headers that Node would send, or an error with a line", () => {
  fc.assert(
    fc.property(textOf([..."a: \n\r\t>#é\0\x7f\u2028\ud800(", "X-A: "]), (text) => {
      const { value = [], error } = attempt(() => parseHeaderFile(text, "f").headers);
      expectSendable(value);
      if (error) expect(error.message).toMatch(/^f:\d+: /);
    }),
    MANY,
  );
});

const form = textOf([..."ab&&==+%?", "%20", "%2", "%C3%A9", "%c3", "%26", "%zz", "\xc3\xa9", "\xff"]);
/** Raw bytes are escaped first, because URLSearchParams takes text. The "&" keeps it from dropping a leading "?". */
const standard = (text) =>
  new URLSearchParams(`&${text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`)}`);

test("a form is decoded as URLSearchParams decodes it", () => {
  fc.assert(
    fc.property(form, (text) => {
      expect([...pairsOf(text)]).toEqual([...standard(text)]);
      for (const field of ["a", "é", ""]) expect(readPair(text, field)).toBe(standard(text).get(field) ?? undefined);
    }),
    MANY,
  );
});

test("an edit of a form changes the field that it names, and no other", () => {
  fc.assert(
    fc.property(form, fc.constantFrom("a", "é", "a b", "&"), valueText, (text, path, value) => {
      const edited = (action) =>
        standard(editForm(Buffer.from(text, "latin1"), { action, path, value }).toString("latin1"));
      const others = (fields) => [...fields].filter(([field]) => field !== path);
      expect([edited("add").get(path), others(edited("add"))]).toEqual([value, others(standard(text))]);
      if (standard(text).has(path)) expect([...edited("remove")]).toEqual(others(standard(text)));
    }),
    MANY,
  );
});

test("any text is a WhkError, or a target that reads back as itself", () => {
  fc.assert(
    fc.property(textOf([...":/?#@[]\\. %é0", "http://", "https://", "localhost", "3000", "::1", "a.b"], 6), (text) => {
      const { value: target } = attempt(() => parseTarget(text));
      if (target) expect(parseTarget(target.href)).toEqual(target);
    }),
    MANY,
  );
});
