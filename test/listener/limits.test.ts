import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { rawConnection } from "../support/raw.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

const BODY_LIMIT = 25 * 2 ** 20;

async function tunnel(handle = undefined) {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const app = await startApp(handle);
  const listener = await user.listen(["-f", app.target]);
  return { user, app, listener, url: listener.url };
}

test("a body over the limit gets 413 before it has all been sent, whether or not its length is declared", async () => {
  const { app, listener, url } = await tunnel();
  for (const expectation of [[], ["Expect: 100-continue"]]) {
    const declaring = rawConnection(url);
    declaring.head("POST", "", [`Content-Length: ${BODY_LIMIT + 1}`, ...expectation]);
    await declaring.read(/^HTTP\/1.1 413/);
  }
  const streaming = rawConnection(url);
  streaming.head("POST", "", ["Transfer-Encoding: chunked"]);
  streaming.write(`${(2 * BODY_LIMIT).toString(16)}\r\n`);
  streaming.write(Buffer.alloc(BODY_LIMIT + 1));
  await streaming.read(/^HTTP\/1.1 413/);

  await listener.waitFor(() => listener.stderr.includes("413"));
  expect(app.requests).toEqual([]);
});

test("an answer at the limit reaches the sender; one byte more gives 502, and is not tried again", SLOW, async () => {
  const { app, listener, url } = await tunnel(({ body }) => ({ body: Buffer.alloc(Number(body)) }));
  expect((await post(url, String(BODY_LIMIT))).body.length).toBe(BODY_LIMIT);
  expect(await post(url, String(BODY_LIMIT + 1))).toMatchObject({ status: 502, headers: { "whk-status": "failed" } });
  expect((await listener.event({ outcome: "failed" })).reason).toContain("25 MiB");
  expect((await post(url, "1")).status).toBe(200);
  expect(app.requests).toHaveLength(3);
});

test("headers pass both ways up to 64 KiB; past it a request gets 431, and an answer 502", async () => {
  const sized = (size) => ({ "X-Big": "\xe9".repeat(size) });
  const { app, listener, url } = await tunnel(({ body }) => ({
    headers: sized(Number(body)),
    body: Buffer.from("ok"),
  }));
  const send = (out, back) => post(url, Buffer.from(String(back)), { headers: sized(out), maxHeaderSize: 2 ** 17 });

  expect((await send(65_000, 65_000)).headers["x-big"]).toHaveLength(65_000);
  expect(app.requests[0].headers["x-big"]).toHaveLength(65_000);
  expect((await send(65_537, 0)).status).toBe(431);
  expect(await send(0, 65_537)).toMatchObject({ status: 502, headers: { "whk-status": "failed" } });
  expect((await listener.event({ outcome: "failed" })).reason).toContain("64 KiB");
});

test("thousands of small headers all arrive", async () => {
  const { user, url } = await tunnel();
  const sender = rawConnection(url);
  sender.head("GET", "", Array(3000).fill("a: b"));
  await sender.read(/\r\n\r\nok/);
  const [{ request }] = (await user.run(["show", "last", "--json"])).json;
  expect(request.headers.a.split(", ")).toHaveLength(3000);
});

test("JSON deeper than 200 levels is verified and forwarded, but shown as text and not edited", async () => {
  const { user, app, listener, url } = await tunnel();
  const body = `{"deep":${"[".repeat(100_000)}${"]".repeat(100_000)},"type":"call_ended"}`;
  await postSigned(url, "xenith", body);
  const { id } = await listener.event({ event: "call_ended", verdict: "valid", outcome: "delivered" });

  expect((await user.run(["show", id])).stdout).toContain("of text");
  const edit = await user.run(["replay", id, "--set", "type=other"]);
  expect(edit).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("200 levels") });
  expect(app.bodies()).toEqual([body]);
});
