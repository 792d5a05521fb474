import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { expect, test } from "vitest";
import { freePort } from "../support/app.ts";
import { listenOn, openWebSocket, RELAYS, startWebSocketApp } from "../support/live.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, SECRET } from "../support/sender.ts";
import { describeRelays, SLOW } from "../support/slow.ts";

const refusing = {
  verifyClient: ({ req }, done) => done(!req.url.includes("private"), 403, "Not for you", { "X-Why": "no" }),
};

describeRelays(RELAYS, "on %s", (kind) => {
  test("a WebSocket carries its path, headers, subprotocol, messages, pings and close codes", async () => {
    const user = sandbox();
    const app = await startWebSocketApp(undefined, { ...refusing, handleProtocols: () => "second" });
    const { listener, url } = await listenOn(user, kind, ["-f", `${app.target}/voice`]);

    const sender = await openWebSocket(`${url}/media?a=%20b`, {
      protocols: ["first", "second"],
      headers: { "X-Call": "7" },
    });
    const served = await app.next();
    const id = sender.headers["whk-delivery-id"];
    expect(served.request).toMatchObject({
      url: "/voice/media?a=%20b",
      headers: { "x-call": "7", "whk-delivery-id": id },
    });
    expect(sender.ws.protocol).toBe("second");
    await listener.event({ id, event: "websocket", outcome: "delivered", status: 101 });

    const audio = randomBytes(3 * 2 ** 20);
    for (const [from, to] of [
      [sender, served],
      [served, sender],
    ]) {
      for (const message of ["héllo", "", audio]) from.ws.send(message);
      const [text, empty, binary] = await to.received(3);
      expect([text, empty, binary.equals(audio)]).toEqual(["héllo", "", true]);
      from.ws.ping("beat");
      const [[ping], [pong]] = await Promise.all([once(to.ws, "ping"), once(from.ws, "pong")]);
      expect([String(ping), String(pong)]).toEqual(["beat", "beat"]);
    }
    sender.ws.close(4001, "hung up");
    expect([await served.closed, await sender.closed]).toEqual([
      [4001, "hung up"],
      [4001, "hung up"],
    ]);
    expect(await listener.event({ type: "websocket", id })).toMatchObject({
      close: { by: "sender", code: 4001 },
      sent: { sender: { messages: 3 }, app: { messages: 3 } },
    });
    const { stdout } = await user.run(["show", id]);
    expect(stdout).toMatch(/Closed by the sender after \S+ with 4001 "hung up"\. The sender sent 3 messages \(3 MiB\)/);
    expect(stdout).toMatch(/sender héllo\n.*\n.*sender 3 MiB of binary: [\da-f]{64}…\n.*app +héllo/);

    const second = await openWebSocket(url);
    (await app.next()).ws.close(4002, "goodbye");
    expect(await second.closed).toEqual([4002, "goodbye"]);

    const third = await openWebSocket(url);
    (await app.next()).ws.terminate();
    expect((await third.closed)[0]).toBe(1006);

    const refused = await openWebSocket(`${url}/private`);
    expect(refused).toMatchObject({ status: 403, text: "Not for you", headers: { "x-why": "no" } });
    await listener.event({ event: "websocket", status: 403 });
  });
});

test("a WebSocket gets 503 while the app or the listener is away, and never goes out later", async () => {
  const user = sandbox();
  const [via, port] = [await user.relay(), await freePort()];
  const first = await user.listen(["-f", port], { via });
  expect(await openWebSocket(first.url)).toMatchObject({ status: 503, headers: { "whk-status": "missed" } });
  await first.event({ event: "websocket", outcome: "missed" });
  await first.stop();
  expect((await openWebSocket(first.url)).status).toBe(503);

  const app = await startWebSocketApp();
  await user.listen(["-f", app.target], { via });
  await post(first.url, "a webhook");
  expect([app.bodies(), app.webSockets.clients.size]).toEqual([["a webhook"], 0]);
  expect((await user.run(["replay", "--failed"])).stdout).toBe("");
  const [{ id }] = (await user.run(["list", "--failed", "--json"])).json;
  expect(await user.run(["replay", id])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("is a WebSocket"),
  });
});

test("--strict takes Twilio's signed handshake, refuses another, and names the route that would allow an unsigned one", async () => {
  const user = sandbox({ TWILIO_AUTH_TOKEN: SECRET });
  const app = await startWebSocketApp();
  const listener = await user.listen(["-f", app.target, "--strict"]);
  const url = `${listener.url.replace("http", "ws")}/media`;
  const signedFor = (signed) => ({
    headers: { "x-twilio-signature": createHmac("sha1", SECRET).update(signed).digest("base64") },
  });

  for (const signed of [url, `${url}/`]) expect((await openWebSocket(url, signedFor(signed))).status).toBe(101);
  await listener.event({ provider: "twilio", event: "websocket", verdict: "valid" });
  expect((await app.next()).request.headers["whk-public-url"]).toBe(url);
  expect((await openWebSocket(url, signedFor(`${url}/other`))).status).toBe(401);
  expect((await openWebSocket(url)).status).toBe(401);

  const { reason } = await listener.event({ outcome: "blocked", verdict: "unknown" });
  await listener.stop();
  user.write("whk.json", { routes: [JSON.parse(reason.slice(reason.indexOf("{")))] });
  const allowing = await user.listen(["--strict"]);
  expect((await openWebSocket(`${allowing.url}/media`)).status).toBe(101);
  expect((await openWebSocket(`${allowing.url}/admin`)).status).toBe(401);
});

test("history keeps the first 50 messages, and reads those that are compressed", async () => {
  const user = sandbox();
  const app = await startWebSocketApp(undefined, { perMessageDeflate: { threshold: 0 } });
  const listener = await user.listen(["-f", app.target]);
  const sender = await openWebSocket(listener.url, { perMessageDeflate: { threshold: 0 } });
  expect(sender.ws.extensions).toBe("permessage-deflate");
  const texts = Array.from({ length: 60 }, (_, number) => `{"event":"media","sequenceNumber":"${number}"}`);
  for (const text of texts) sender.ws.send(text);
  expect(await (await app.next()).received(60)).toEqual(texts);
  sender.ws.close();

  await listener.event({ type: "websocket" });
  const [{ stream }] = (await user.run(["show", "last", "--json"])).json;
  expect(stream.websocket.messages.map(({ text }) => text)).toEqual(texts.slice(0, 50));
  expect(stream.websocket.sent.sender.messages).toBe(60);
});

test("a message over the limit closes both sides with 1009, whichever sends it", async () => {
  const app = await startWebSocketApp();
  const listener = await sandbox().listen(["-f", app.target]);
  for (const index of [0, 1]) {
    const ends = [await openWebSocket(listener.url), await app.next()];
    ends[index].ws.send(Buffer.alloc(25 * 2 ** 20 + 1));
    for (const { closed } of ends) expect(await closed).toEqual([1009, "whk carries messages of up to 25 MiB."]);
  }
  await listener.event({ event: "websocket", reason: "whk carries messages of up to 25 MiB." });
});

test("a large webhook and its large answer pass whole beside a call", SLOW, async () => {
  const user = sandbox();
  const app = await startWebSocketApp(({ body }) => ({ body, headers: { "Content-Length": body.length } }));
  const { url } = await user.listen(["-f", app.target], { via: await user.relay() });
  const [sender, served] = [await openWebSocket(url), await app.next()];
  let sent = 0;
  const timer = setInterval(() => sender.ws.send(String(sent++)), 5);
  const bodies = [25 * 2 ** 20, 10, 2 ** 17].map((size) => randomBytes(size));
  const answers = await Promise.all(bodies.map((body) => post(url, body))).finally(() => clearInterval(timer));
  expect(answers.map(({ body }, index) => body.equals(bodies[index]))).toEqual([true, true, true]);
  expect(await served.received(sent)).toEqual(Array.from({ length: sent }, (_, number) => String(number)));
});
