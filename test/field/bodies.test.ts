import { createHash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";

async function listening(handle = undefined) {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const app = await startApp(handle);
  return { user, app, listener: await user.listen(["-f", app.target]) };
}

test("JSON that a parser would respell keeps its bytes, live and replayed, and its digits on screen", async () => {
  const { user, app, listener } = await listening();
  const body = `${String.raw`{ "u":"a\/b", "e":"\u00e9", "n":1.0, "id":12345678901234567890 }`}\n`;
  await postSigned(listener.url, "xenith", body);
  const { id } = await listener.event({ verdict: "valid" });

  expect((await user.run(["replay", id])).exitCode).toBe(0);
  expect(app.bodies()).toEqual([body, body]);
  expect(app.requests.map((request) => accepts("xenith", request, SECRET))).toEqual([true, true]);
  const { stdout } = await user.run(["show", id]);
  expect(stdout).toContain('"n": 1.0');
  expect(stdout).toContain('"id": 12345678901234567890');
});

test("an empty object and an empty body arrive with lengths 3 and 0", async () => {
  const { app, listener } = await listening();
  for (const body of ["{ }", ""]) expect((await postSigned(listener.url, "xenith", body)).text).toBe("ok");
  expect(app.bodies()).toEqual(["{ }", ""]);
  expect(app.requests.map(({ headers }) => headers["content-length"])).toEqual(["3", "0"]);
});

test("a form keeps its bytes and content type, and is decoded only for display", async () => {
  const { user, app, listener } = await listening();
  const form = "b=1+2&a=%2B1555&a=x%20y&e=";
  const type = "application/x-www-form-urlencoded; charset=UTF-8";
  await post(listener.url, form, { headers: { "Content-Type": type } });
  const { id } = await listener.event({ type: "delivery" });

  expect(app.bodies()).toEqual([form]);
  expect(app.requests[0].headers["content-type"]).toBe(type);
  expect((await user.run(["show", id])).stdout).toMatch(/b = 1 2\n +a = \+1555\n +a = x y\n +e = \n/);
  expect((await user.run(["show", id, "--body"])).stdout).toBe(form);
});

test("binary bytes survive a restart and a replay, and are shown as hex", async () => {
  const { user, app, listener } = await listening();
  const bytes = Buffer.from("00010203deadbeef", "hex");
  await post(listener.url, bytes);
  await listener.stop();
  await user.listen(["-f", app.target]);

  const replay = await user.run(["replay", "last", "--json"]);
  expect(replay.json[0].request.bodyBase64).toBe(bytes.toString("base64"));
  expect(app.requests.map(({ body }) => body)).toEqual([bytes, bytes]);
  expect((await user.run(["show", "last"])).stdout).toContain("00 01 02 03 de ad be ef");
});

test("a gzipped request and a gzipped answer pass unchanged", async () => {
  const [question, reply] = [gzipSync('{"type":"ping"}'), gzipSync("pong")];
  const headers = { "Content-Encoding": "gzip" };
  const { app, listener } = await listening(() => ({ headers, body: reply }));

  const answer = await post(listener.url, question, { headers });
  expect(app.requests[0]).toMatchObject({ body: question, headers: { "content-encoding": "gzip" } });
  expect(answer).toMatchObject({ body: reply, headers: { "content-encoding": "gzip" } });
});

test("bodies up to the limit arrive and replay; one byte more gets 413, and the connection lives", async () => {
  const { user, app, listener } = await listening();
  const limit = 25 * 2 ** 20;
  const noise = randomBytes(limit + 1);
  const bodies = [200_000, 2 * 2 ** 20, limit, limit + 1, 10].map((size) => noise.subarray(0, size));
  const answers = [];
  for (const body of bodies) answers.push(await post(listener.url, body));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 413, 200]);

  const ids = answers.filter(({ status }) => status === 200).map(({ headers }) => headers["whk-delivery-id"]);
  await listener.event({ id: ids.at(-1), outcome: "delivered" });
  expect((await user.run(["replay", ...ids])).exitCode).toBe(0);
  const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
  const expected = bodies.filter(({ length }) => length <= limit).map(digest);
  expect(app.requests.map(({ body }) => digest(body))).toEqual([...expected, ...expected]);
  expect(listener.events.filter(({ type }) => type === "connection")).toEqual([]);
});
