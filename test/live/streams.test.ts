import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { beginRequest, listenOn, RELAYS, SSE, startStreamingApp } from "../support/live.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { describeRelays } from "../support/slow.ts";

/** Resolves once both ends have the start of a streamed answer. */
async function begin(app, url, headers = SSE, options = {}) {
  const asking = beginRequest(`${url}/stream`, options);
  const response = await app.next();
  const closed = once(response, "close");
  response.writeHead(200, headers).flushHeaders();
  return { answer: await asking, response, closed };
}

describeRelays(RELAYS, "on %s", (kind) => {
  test("a streamed answer arrives as it is written, outlasts --timeout, and ends as the app or the sender ends it", async () => {
    const user = sandbox();
    const app = await startStreamingApp();
    const { listener, url } = await listenOn(user, kind, ["-f", app.target, "--timeout", "2s", "--concurrency", 1]);

    const events = await begin(app, url);
    let written = "";
    for (const number of [1, 2, 3, 4]) {
      events.response.write(`data: ${number}\n\n`);
      written += `data: ${number}\n\n`;
      await events.answer.has(written);
      // It holds no place in the target's queue.
      expect((await post(url, "a webhook")).text).toBe("ok");
      await sleep(600);
    }
    events.response.end();
    expect(await events.answer.ending).toBe("complete");
    const id = events.answer.headers["whk-delivery-id"];
    await listener.event({ id, outcome: "delivered", status: 200 });
    const [shown] = (await user.run(["show", id, "--json"])).json;
    expect(shown).toMatchObject({ response: { body: written }, stream: { ending: "done" }, attempts: [{}] });
    expect(shown.stream.firstByteMs).toBeLessThan(shown.stream.durationMs);

    const large = await begin(app, url, { "Content-Disposition": "a\xe9" });
    const bytes = randomBytes(30 * 2 ** 20);
    large.response.end(bytes);
    expect([await large.answer.ending, large.answer.body().equals(bytes)]).toEqual(["complete", true]);
    const kept = await listener.event({ id: large.answer.headers["whk-delivery-id"] });
    expect((await user.run(["show", kept.id])).stdout).toContain("history keeps 1 MiB of its 30 MiB");

    const left = await begin(app, url);
    left.answer.leave();
    await left.closed;

    const died = await begin(app, url);
    died.response.write("half");
    await died.answer.has("half");
    died.response.destroy();
    expect(await died.answer.ending).toBe("broken");
    await listener.event({ id: died.answer.headers["whk-delivery-id"], outcome: "failed" });
    expect(app.requests.filter((request) => request.url === "/stream")).toHaveLength(4);
  });
});

test("a sender who leaves before the first byte does not end the app's request", async () => {
  const app = await startStreamingApp();
  const listener = await sandbox().listen(["-f", app.target]);
  const leaving = new AbortController();
  const asking = post(`${listener.url}/stream`, "", { signal: leaving.signal }).catch(() => "left");
  const response = await app.next();
  leaving.abort();
  expect([await asking, (await post(listener.url)).text, response.destroyed]).toEqual(["left", "ok", false]);
  response.writeHead(201).end("done");
  await listener.event({ outcome: "delivered", status: 201 });
});

test("a short chunked answer keeps its length, and a header of any bytes passes on a stream", async () => {
  const app = await startApp(({ url }, response) =>
    url === "/short"
      ? { body: "short" }
      : void response.writeHead(200, { ...SSE, "X-Name": "caf\xe9" }).write(Buffer.from("x")),
  );
  const { url } = await sandbox().listen(["-f", app.target]);
  expect((await post(`${url}/short`)).headers["content-length"]).toBe("5");
  expect((await beginRequest(url)).headers["x-name"]).toBe("caf\xe9");
});

test("an HTTP/1.0 sender, which has no last chunk to miss, gets a reset when the app dies", async () => {
  const app = await startStreamingApp();
  const { port, pathname } = new URL((await sandbox().listen(["-f", app.target])).url);
  const socket = connect(Number(port), "127.0.0.1");
  socket.write(`GET ${pathname}/stream HTTP/1.0\r\n\r\n`);
  const response = await app.next();
  response.writeHead(200, SSE).flushHeaders();
  await once(socket, "data");
  response.destroy();
  await expect(once(socket, "end")).rejects.toMatchObject({ code: "ECONNRESET" });
});

test("past a channel's limit a stream is refused by name, and webhooks still pass", async () => {
  const app = await startApp(({ url }, response) =>
    url === "/stream" ? void response.writeHead(200, SSE).flushHeaders() : {},
  );
  const listener = await sandbox().listen(["-f", app.target]);
  const open = await Promise.all(Array.from({ length: 128 }, () => beginRequest(`${listener.url}/stream`)));
  expect(open.filter(({ status }) => status === 200)).toHaveLength(128);

  const refused = await post(`${listener.url}/stream`);
  expect([refused.status, refused.text]).toEqual([503, expect.stringContaining("128 streams open")]);
  expect((await post(listener.url)).text).toBe("ok");
  open[0].leave();
  await listener.event({ id: open[0].headers["whk-delivery-id"] });
  expect((await beginRequest(`${listener.url}/stream`)).status).toBe(200);
});

test("a listener that is killed in mid-stream does not send the request again", async () => {
  const user = sandbox();
  const app = await startStreamingApp();
  const first = await user.listen(["-f", app.target]);
  await begin(app, first.url);
  expect((await user.run(["wait", "--json"])).json).toMatchObject([{ outcome: "delivered" }]);
  await first.stop("SIGKILL");

  await post((await user.listen(["-f", app.target])).url);
  expect(app.requests.map(({ url }) => url)).toEqual(["/stream", "/"]);
});

test("trigger and replay print a stream as it comes, escaped, and their --timeout is a total", async () => {
  const user = sandbox();
  const app = await startStreamingApp();
  const trigger = user.start(["trigger", "call_ended", "-f", `${app.target}/stream`]);
  const response = await app.next();
  response.writeHead(200, SSE).write("data: \x1b[2Jone\n\ndata: tw");
  await trigger.waitFor(() => trigger.stdout === "  data: \\u001b[2Jone\n\n  data: tw");
  response.end("o\n\n");
  expect(await trigger.exited).toBe(0);
  expect(trigger.stdout).toMatch(/data: two\n\n✓ 200 .*\n {2}Streamed: the first byte came after \S+ *\n$/);

  const replay = user.run(["replay", "last", "--timeout", "2s"]);
  (await app.next()).writeHead(200, SSE).write("data: endless\n");
  expect(await replay).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining("data: endless"),
    stderr: expect.stringContaining("did not finish its answer within 2s"),
  });
});
