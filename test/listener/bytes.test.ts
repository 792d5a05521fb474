import fc from "fast-check";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { rawConnection } from "../support/raw.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";

async function tunnel(handle = undefined, path = "") {
  const app = await startApp(handle);
  const listener = await sandbox().listen(["-f", app.target + path]);
  return { app, listener, url: listener.url };
}

const pairs = (flat) => flat.flatMap((name, index) => (index % 2 === 0 ? [[name, flat[index + 1]]] : []));
const marked = (flat) => pairs(flat).filter(([name]) => /^x-t/i.test(name));

const textOf = (unit, constraints = {}) => fc.string({ unit: fc.constantFrom(...unit), ...constraints });
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => String.fromCharCode(first + at));
const VISIBLE = range(0x21, 0x7e);
const headerList = fc.array(
  fc.tuple(
    fc.tuple(fc.constantFrom("x-t", "X-T"), textOf("aAb-_.!", { maxLength: 2 })).map((parts) => parts.join("")),
    textOf([...VISIBLE, ...range(0x80, 0xff), " ", "\t"]).map((value) => value.replace(/^[ \t]+|[ \t]+$/g, "")),
  ),
);
const bytes = fc.uint8Array({ size: "large" }).map((array) => Buffer.from(array));
const segment = textOf([..."aZ09-._~!$&'()*+,;=:@[]{}|^\"<>", "%2F", "%20", "%c3%A9", "%"]).map((text) => `/s${text}`);

test("any request reaches the app unchanged, and any answer reaches the sender unchanged", async () => {
  let planned;
  const { app, url } = await tunnel(() => ({ ...planned, headers: planned.headers.flat() }), "/hooks");
  const request = fc.record({
    method: fc.constantFrom("POST", "PUT", "PATCH", "DELETE", "GET", "OPTIONS", "PROPFIND"),
    path: fc.array(segment, { maxLength: 3 }).map((segments) => segments.join("")),
    query: fc.oneof(
      fc.constant(""),
      textOf(VISIBLE).map((text) => `?${text}`),
    ),
    headers: headerList,
    body: bytes,
    isChunked: fc.boolean(),
  });
  const status = fc.integer({ min: 200, max: 599 }).filter((code) => code !== 204 && code !== 304);

  await fc.assert(
    fc.asyncProperty(request, fc.record({ status, headers: headerList, body: bytes }), async (sent, answer) => {
      planned = answer;
      const { method, path, query, headers, body } = sent;
      const framing = sent.isChunked ? ["Transfer-Encoding", "chunked"] : ["Content-Length", String(body.length)];
      const got = await post(url + path + query, body, {
        method,
        headers: ["Host", "relay", ...headers.flat(), ...framing],
      });
      expect([got.status, marked(got.rawHeaders), got.body]).toEqual([answer.status, answer.headers, answer.body]);
      const seen = app.requests.pop();
      expect([seen.method, seen.url]).toEqual([method, `/hooks${path}${query}`]);
      expect([marked(seen.rawHeaders), seen.body]).toEqual([headers, body]);
    }),
  );
});

test("the app gets the sender's headers, less those about the connection or in whk's name, and whk's own", async () => {
  const { app, url } = await tunnel();
  const kept = ["x-Dup: 1", "Cookie: a=1", "X-DUP: 2", "Cookie: b=2", "Authorization: Bearer t", "X-Empty: "];
  const dropped = ["Connection: X-One", "X-One: 1", "connection: X-Two", "X-Two: 2", "Keep-Alive: 5", "TE: trailers"];
  const forged = ["Whk-Delivery-Id: dlv_forged", "X-Forwarded-For: 192.0.2.1", "Forwarded: for=192.0.2.1"];
  const sender = rawConnection(url);
  sender.head("GET", "", [...dropped, ...kept, ...forged]);
  const [id] = /dlv_\w+/.exec(await sender.read(/\r\n\r\nok/));

  expect(pairs(app.requests[0].rawHeaders).map((pair) => pair.join(": "))).toEqual([
    `host: ${app.target}`,
    "connection: keep-alive",
    ...kept,
    "X-Forwarded-For: 127.0.0.1",
    "X-Forwarded-Host: relay",
    "X-Forwarded-Proto: http",
    `Whk-Delivery-Id: ${id}`,
  ]);
});

test("a sender that expects 100 Continue gets it, and the app gets the whole request", async () => {
  const { app, url } = await tunnel();
  const sender = rawConnection(url);
  sender.head("POST", "", ["Expect: 100-continue", "Content-Length: 5"]);
  await sender.read(/^HTTP\/1.1 100 Continue\r\n\r\n$/);
  sender.write("hello");
  await sender.read(/200 OK.*\r\n\r\nok$/s);
  expect(app.bodies()).toEqual(["hello"]);
  expect(app.requests[0].headers.expect).toBeUndefined();
});

test("a POST that offers an upgrade to h2c is an ordinary POST, and its connection takes another", async () => {
  const { app, url } = await tunnel(({ body }) => ({ body: `got ${body}` }));
  const sender = rawConnection(url);
  const offer = [
    "Connection: Upgrade, HTTP2-Settings",
    "Upgrade: h2c",
    "HTTP2-Settings: AAEAAEAA",
    "Content-Length: 3",
  ];
  for (const body of ["one", "two"]) {
    sender.head("POST", "", offer);
    sender.write(body);
    await sender.read(new RegExp(`got ${body}$`));
  }
  expect(Object.keys(app.requests[0].headers).filter((name) => /upgrade|http2/.test(name))).toEqual([]);
});

test("HEAD, 204 and 304 carry no body and keep their length, and the connection stays in step", async () => {
  const { url } = await tunnel(({ url: path }) => ({
    status: Number(path.slice(1)),
    headers: path === "/204" ? {} : { "Content-Length": 5, ETag: '"v1"' },
    body: "hello",
  }));
  const sender = rawConnection(url);
  sender.head("HEAD", "/200", []);
  sender.head("GET", "/204", []);
  sender.head("GET", "/304", []);
  sender.head("GET", "/200", []);
  const parts = (await sender.read(/hello$|502/)).split("\r\n\r\n");

  expect(parts.map((part) => /^HTTP\/1.1 (\d+)/.exec(part)?.[1] ?? part)).toEqual([
    "200",
    "204",
    "304",
    "200",
    "hello",
  ]);
  expect(parts.slice(0, 4).map((part) => /content-length: (\d+)/i.exec(part)?.[1])).toEqual(["5", undefined, "5", "5"]);
});

test.each([
  [
    "103 Early Hints",
    "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 201 Created\r\nContent-Length: 2\r\n\r\nhi",
  ],
  ["HTTP/1.0 that ends with the connection", "HTTP/1.0 201 Created\r\n\r\nhi"],
  [
    "chunks and a trailer",
    "HTTP/1.1 201 \r\nTransfer-Encoding: chunked\r\nTrailer: A\r\n\r\n2\r\nhi\r\n0\r\nA: b\r\n\r\n",
  ],
])("an answer with %s reaches the sender", async (_, text) => {
  const { url } = await tunnel((_request, response) => void response.socket.end(text));
  expect(await post(url)).toMatchObject({ status: 201, text: "hi" });
});

test("a file name beyond ASCII in the answer's Content-Disposition keeps its bytes", async () => {
  const value = Buffer.from('attachment; filename="é€.txt"').toString("latin1");
  const text = `HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Disposition: ${value}\r\n\r\nhi`;
  const { url } = await tunnel((_request, response) => void response.socket.end(text, "latin1"));
  expect((await post(url)).headers["content-disposition"]).toBe(value);
});

test("an app cannot set a cookie on the relay's origin, or speak in whk's name", async () => {
  const { url } = await tunnel(() => ({ headers: { "Set-Cookie": "a=1", "Whk-Status": "queued" } }));
  const { headers } = await post(url);
  expect([headers["set-cookie"], headers["whk-status"]]).toEqual([undefined, "delivered"]);
});
