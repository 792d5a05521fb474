import { once } from "node:events";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toHar } from "../../src/archive/har.ts";
import { readCaptures } from "../../src/archive/read.ts";
import { toWhkJson } from "../../src/archive/whk-json.ts";
import { startApp } from "../support/app.ts";
import { accepts, signedHeaders } from "../support/core-verifiers.ts";
import { openHistory } from "../support/records.ts";
import { sandbox } from "../support/sandbox.ts";
import { postSigned, SECRET } from "../support/sender.ts";

const BODY = '{ "event_id":"evt_1", "type":"call_ended", "u":"a\\/b", "e":"é\u202e", "n":1.0 }\r\n';
const BINARY = Buffer.from("00010203deadbeef", "hex");

describe.each([
  ["json", toWhkJson],
  ["har", (captures) => toHar(captures, () => "http://localhost:3000")],
])("as %s", (format, write) => {
  test("a delivery that is exported, imported elsewhere and replayed has the same bytes", async () => {
    const [sender, colleague] = [sandbox(), sandbox({ XENITH_WEBHOOK_SECRET: SECRET })];
    const [theirApp, myApp] = [await startApp(() => ({ status: 202 })), await startApp()];
    const listener = await sender.listen(["-f", theirApp.target]);
    const ids = [];
    for (const body of [BODY, BINARY]) {
      const id = (await postSigned(`${listener.url}/a%2Fb?c=1`, "xenith", body)).headers["whk-delivery-id"];
      ids.push((await listener.event({ id, outcome: "delivered" })).id);
    }
    const { stdout: file } = await sender.run(["export", ...ids, "--format", format]);
    expect(file).not.toContain(listener.url.split("/").at(-1));
    expect(file).not.toContain("\u202e");

    const imported = await colleague.run(["import", "-", "--json"], { input: file });
    expect(imported.json).toMatchObject(ids.map((id) => ({ id, origin: "import", verdict: "valid", status: 202 })));
    const aimless = await colleague.run(["replay", "evt_1"]);
    expect(aimless).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("There is nowhere to send it.") });

    expect((await colleague.run(["replay", ...ids, "-f", myApp.target])).exitCode).toBe(0);
    expect(myApp.requests).toMatchObject([Buffer.from(BODY), BINARY].map((body) => ({ url: "/a%2Fb?c=1", body })));
    expect(myApp.requests.map((request) => accepts("xenith", request, SECRET))).toEqual([true, true]);
    expect(theirApp.requests).toHaveLength(2);
  });

  test("any body and any headers are read back as they were written", () => {
    const body = fc.oneof(fc.uint8Array(), fc.string({ unit: "binary" }), fc.constant("\ufeff{}"));
    const header = fc.tuple(fc.constantFrom("X-A", "x-a", "Cookie"), fc.stringMatching(/^[\t -~\x80-\xff]*$/));
    fc.assert(
      fc.property(body, fc.array(header), (bytes, headers) => {
        const request = { method: "POST", path: "/x?y", headers, body: Buffer.from(bytes) };
        const file = Buffer.from(JSON.stringify(write([{ id: "dlv_1", receivedAt: 1_900_000_000_123, request }])));
        const [read] = readCaptures(file, "file");
        expect(read).toEqual({ id: "dlv_1", receivedAt: 1_900_000_000_123, request });
      }),
    );
  });
});

test("the raw HTTP export, written to a socket, is a request that the app accepts", async () => {
  const user = sandbox();
  const app = await startApp();
  const headers = [["Transfer-Encoding", "chunked"], ...Object.entries(signedHeaders("xenith", BINARY, SECRET))];
  openHistory(user).store({ body: BINARY, headers, path: "?a=1" });
  const args = ["export", "last", "--format", "http", "-f", "localhost:4000/hooks"];
  const { stdout } = await user.run(args, { encoding: "buffer" });

  const socket = connect(app.port, "127.0.0.1");
  socket.write(stdout);
  await once(socket, "data");
  socket.destroy();
  expect(app.requests).toMatchObject([{ url: "/hooks?a=1", body: BINARY, headers: { host: "localhost:4000" } }]);
  expect(accepts("xenith", app.requests[0], SECRET)).toBe(true);
});

test("a HAR export has an entry as HAR 1.2 describes it, and credentials get a warning", async () => {
  const user = sandbox();
  openHistory(user).store({
    receivedAt: Date.UTC(2030, 0, 31),
    path: "?a=1+2",
    headers: [["Authorization", "Bearer abc"]],
    answer: gzipSync("thanks"),
    answerHeaders: [["Content-Encoding", "gzip"]],
  });
  const { stdout, stderr } = await user.run(["export", "last", "--format", "har"]);
  const framing = { httpVersion: "HTTP/1.1", cookies: [], headersSize: -1 };
  expect(JSON.parse(stdout).log).toMatchObject({
    version: "1.2",
    creator: { name: "whk" },
    entries: [
      {
        startedDateTime: "2030-01-31T00:00:00.000Z",
        time: 5,
        request: {
          ...framing,
          url: "http://localhost:3000/?a=1+2",
          queryString: [{ name: "a", value: "1 2" }],
          postData: { text: "{}" },
          bodySize: 2,
        },
        response: { ...framing, status: 200, content: { size: 6, text: "thanks" }, redirectURL: "" },
        cache: {},
        timings: { send: 0, wait: 5, receive: 0 },
      },
    ],
  });
  expect(stderr).toContain("mind its Authorization header");
});

test("an export with one wrong id writes nothing", async () => {
  const user = sandbox();
  openHistory(user).store();
  expect(await user.run(["export", "last", "dlv_nope"])).toMatchObject({ exitCode: 2, stdout: "" });
});
