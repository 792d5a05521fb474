import { describe, expect, test } from "vitest";
import { readCaptures } from "../../src/archive/read.ts";
import { explain } from "../../src/base/errors.ts";
import { signedHeaders } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";

const BODY = '{"event_id":"evt_1","type":"call_ended","name":"Zoë"}';

/** As a browser saves one. */
function har(request = {}, response = {}) {
  const headers = [
    { name: ":authority", value: "app.example.com" },
    { name: "content-type", value: "application/json" },
  ];
  const entry = {
    startedDateTime: "2030-01-31T10:30:00.123+01:00",
    time: 12.5,
    request: {
      method: "POST",
      url: "https://app.example.com/hooks?a=é",
      headers,
      postData: { text: BODY },
      ...request,
    },
    response: { status: 200, headers: [], content: { text: "b2s=", encoding: "base64" }, ...response },
  };
  return JSON.stringify({ log: { version: "1.2", entries: [entry] } }, null, 2);
}

function whkExport(request = {}, { whk = 1, ...fields } = {}) {
  const delivery = {
    id: "dlv_1",
    request: { method: "POST", path: "", headers: [], body: BODY, ...request },
    ...fields,
  };
  return JSON.stringify({ whk, deliveries: [delivery] }, null, 2);
}

const read = (content) => readCaptures(Buffer.from(content), "file")[0];

describe("reading a file", () => {
  test("a browser's HAR gives the body, the real headers and the query, but not the old endpoint's path", () => {
    expect(read(har())).toMatchObject({
      receivedAt: Date.UTC(2030, 0, 31, 9, 30, 0, 123),
      request: { path: "?a=%C3%A9", headers: [["content-type", "application/json"]], body: Buffer.from(BODY) },
      answer: { durationMs: 13, response: { status: 200, body: Buffer.from("ok") } },
    });
  });

  test("the path below a channel's URL is kept", () => {
    const url = `https://relay.example.com/h/${"k".repeat(26)}/voice/a%2Fb#top`;
    expect(read(har({ url })).request.path).toBe("/voice/a%2Fb");
  });

  test.each([0, -1])("a HAR status of %i means that there was no answer", (status) => {
    expect(read(har({}, { status })).answer).toBeUndefined();
  });

  describe.each([
    ["a HAR file", har, [{ name: "X-City", value: "東京" }]],
    ["a whk export", whkExport, [["X-City", "東京"]]],
  ])("%s", (_, make, headers) => {
    test.each([
      ["a byte-order mark", (text) => `\ufeff${text}`],
      ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
      ["UTF-16, as PowerShell writes", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
      ["a comment", (text) => `// from staging\n${text}`],
    ])("reads the same with %s", (_, save) => {
      expect(read(save(make()))).toEqual(read(make()));
    });

    test("may have a method in lower case, and a header beyond Latin-1, which is sent as UTF-8", () => {
      const { request } = read(make({ method: "post", headers }));
      expect([request.method, Buffer.from(request.headers[0][1], "latin1").toString()]).toEqual(["POST", "東京"]);
    });
  });

  test.each([
    ["an empty file", " \n", /file is empty/],
    ["a bare body", BODY, /not a whk export.*use --body/],
    ["a file that is cut short", whkExport().slice(0, -20), /^file:\d+: /],
    ["a legacy code page", Buffer.from(whkExport(), "latin1"), /^file:10: this line is not UTF-8/],
    ["a later version", whkExport({}, { whk: 2 }), /version 2.*Upgrade whk/],
    ["a version that is no number", whkExport({}, { whk: "1" }), /^file:2: whk must be the number 1/],
    ["a mistyped method", whkExport({ method: "POST." }), /method must be an HTTP method/],
    ["two bodies", whkExport({ bodyBase64: "" }), /needs either body or bodyBase64/],
    ["broken base64", whkExport({ body: undefined, bodyBase64: "a*b" }), /must be base64/],
    ["broken base64 in a HAR", har({ postData: { text: "a*b", encoding: "base64" } }), /not base64/],
    ["a line break in a header", whkExport({ headers: [["A", "b\r\nC: d"]] }), /must hold no control characters/],
    ["a line break in a HAR's header", har({ headers: [{ name: "A", value: "b\nC: d" }] }), /HTTP does not allow/],
    [
      "a path that leaves the target's",
      whkExport({ path: "/%2e%2e/admin" }),
      /path must .* no space, backslash or \.\./,
    ],
    ["such a path in a HAR", har({ url: `http://example.com/h/${"k".repeat(26)}/../admin` }), /\.\. in its path/],
    ["a HAR saved without bodies", har({ postData: undefined, bodySize: 10 }), /exact bytes are lost/],
    ["a HAR with only a form's fields", har({ postData: { params: [{ name: "a" }] } }), /exact bytes are lost/],
  ])("%s is refused, with the cause", (_, content, message) => {
    expect(() => {
      try {
        read(content);
      } catch (error) {
        throw new Error(explain(error));
      }
    }).toThrow(message);
  });
});

describe("whk import", () => {
  test("stores a delivery once; an edited copy is a new one, with a warning about its length", async () => {
    const user = sandbox();
    const headers = [["Content-Length", String(Buffer.byteLength(BODY))]];
    user.write("one.json", whkExport({ headers }));
    user.write("edited.json", whkExport({ headers, body: "{}" }));
    const { json, stderr } = await user.run(["import", "one.json", "one.json", "edited.json", "--json"]);
    expect(json.map(({ id }) => id === "dlv_1")).toEqual([true, true, false]);
    expect(stderr.split("\n")).toEqual([
      expect.stringContaining(`${json[2].id} has 2 bytes, but its Content-Length was 54`),
      "Imported 2 deliveries; history already had 1.",
      "",
    ]);
    expect((await user.run(["show", "last", "--json"])).json[0].request.headers).toEqual({ "content-length": "2" });
  });

  test("verifies anew, whatever the file claims", async () => {
    const user = sandbox();
    const headers = Object.entries(signedHeaders("xenith", Buffer.from(BODY), "another secret"));
    const input = whkExport({ headers }, { verdict: "valid" });
    const { json } = await user.run(["import", "-", "--json", "--secret", SECRET], { input });
    expect(json).toMatchObject([{ provider: "xenith", event: "call_ended", verdict: "invalid", outcome: "captured" }]);
  });

  test("stores nothing if any file is bad", async () => {
    const user = sandbox();
    const files = [user.write("good.har", har()), user.write("bad.har", har({ method: 1 }))];
    expect((await user.run(["import", ...files])).exitCode).toBe(2);
    expect((await user.run(["list"])).stdout).toBe("");
  });
});
