import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "../support/app.ts";
import { canReadMemory, heapCap, residentMb } from "../support/memory.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";

const MIB = 2 ** 20;

/** Runs `abuse` on one channel of a relay with a small heap, while another channel has to keep getting its app's answers. */
async function whileOthersFlow(abuse, { mostMb = 200 } = {}) {
  const user = sandbox(heapCap(64));
  const app = await startApp();
  const relay = await user.relay(["--rate-limit", 0]);
  const listener = await user.listen(["-f", app.target, "--secret", SECRET], { via: relay });
  const holder = await rawListener(relay);
  const url = await holder.hello("abused");

  let isOver = false;
  async function flow() {
    for (let isLast = false; !isLast; await sleep(50)) {
      isLast = isOver;
      expect((await post(listener.url, "still here")).text).toBe("ok");
    }
  }
  await Promise.all([
    flow(),
    abuse({ relay, url, holder, listener, app, user }).finally(() => {
      isOver = true;
    }),
  ]);
  for (const { pid } of canReadMemory ? [relay, listener] : []) expect(residentMb(pid, "VmHWM")).toBeLessThan(mostMb);
}

/** Sends a request's head, and leaves the rest to the test. `status` is the answer's, or 0 if there was none. */
function begin(url, header, end = "\r\n\r\n") {
  const { port, pathname } = new URL(url);
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  socket.write(`POST ${pathname} HTTP/1.1\r\nHost: relay\r\n${header}${end}`);
  const status = new Promise((resolve) =>
    socket.once("data", (bytes) => resolve(Number(bytes.toString("latin1", 9, 12)))).on("close", () => resolve(0)),
  );
  return { socket, status, write: (bytes) => new Promise((resolve) => socket.write(bytes, resolve)) };
}

test("a body that is declared too large is refused unread, and an endless one at the limit", () =>
  whileOthersFlow(async ({ url }) => {
    expect(await begin(url, `Content-Length: ${2 ** 40}`).status).toBe(413);
    const endless = begin(url, "Transfer-Encoding: chunked");
    const chunk = `${MIB.toString(16)}\r\n${"x".repeat(MIB)}\r\n`;
    for (let sent = 0; sent < 100 && !endless.socket.destroyed; sent++) await endless.write(chunk);
    expect(await endless.status).toBe(413);
    expect(await begin(url, `Big: ${"x".repeat(70_000)}`).status).toBe(431);
  }));

test("a slow drip of body or of headers is cut off", SLOW, () =>
  whileOthersFlow(async ({ url }) => {
    const drips = [begin(url, "Content-Length: 100000"), begin(url, "Slow: ", "")];
    const timer = setInterval(() => drips.map(({ write }) => write("x")), 200);
    onTestFinished(() => clearInterval(timer));
    expect(await Promise.all(drips.map(({ status }) => status))).toEqual([408, 408]);
  }),
);

test("of many large uploads at once, those without room are refused before their bodies are read", SLOW, () =>
  whileOthersFlow(
    async ({ url, holder }) => {
      holder.ws.close();
      await holder.closed;
      const body = Buffer.alloc(24 * MIB);
      const uploads = Array.from({ length: 40 }, () => begin(url, `Content-Length: ${body.length}`));
      const statuses = [];
      for (const { status } of uploads) status.then((answered) => statuses.push(answered));
      await until(() => statuses.length === 38);
      for (const { write } of uploads) write(body);
      await until(() => statuses.length === 40);
      expect(statuses).toEqual([...Array(38).fill(503), 200, 200]);
    },
    { mostMb: 400 },
  ),
);

test("a gzip bomb and deep JSON are forwarded as they are, and never expanded", SLOW, () =>
  whileOthersFlow(async ({ listener, app, user }) => {
    const bomb = Buffer.concat(Array(256).fill(gzipSync(Buffer.alloc(4 * MIB))));
    const deep = Buffer.from(`{"data":${"[".repeat(MIB)}${"]".repeat(MIB)},"type":"call_ended"}`);
    for (const [body, headers, caption] of [
      [bomb, { "Content-Encoding": "gzip" }, "too large to inflate"],
      [deep, {}, "of text"],
    ]) {
      const id = (await postSigned(listener.url, "xenith", body, { headers, secret: "wrong" })).headers[
        "whk-delivery-id"
      ];
      expect(app.requests.some((request) => request.body.equals(body))).toBe(true);
      await listener.event({ id, verdict: "invalid" });
      expect((await user.run(["show", id])).stdout).toContain(caption);
    }
  }),
);

test("a malformed frame ends only its own connection, and another protocol version is told ours", () =>
  whileOthersFlow(async ({ relay }) => {
    await expect(rawListener(relay, { protocol: "whk.2" })).rejects.toThrow("426");
    const frames = [
      { type: "ack", ids: [1] },
      { type: "answer", id: "dlv_1", status: 101, headers: [] },
      { type: "answer", id: "dlv_1", status: 200, headers: [["A", "b\r\nSet-Cookie: c"]] },
      { type: "hello", channel: "twice", takeover: true, policy: { offline: "queue", questions: [] } },
    ];
    const raw = [...fc.sample(fc.uint8Array(), 20), "text", Buffer.alloc(27 * MIB)];
    for (const [index, bad] of [...frames, ...raw].entries()) {
      const listener = await rawListener(relay);
      await listener.hello(`fuzz-${index}`);
      if (index < frames.length) listener.send(bad);
      else listener.ws.send(bad);
      await listener.closed;
    }
  }));

test("a listener that never reads is sent one window and then dropped, and its channel's queue is whole", SLOW, () =>
  whileOthersFlow(
    async ({ relay, url, holder, user }) => {
      holder.ws.pause();
      const body = Buffer.alloc(2 * MIB);
      const answers = [];
      for (let sent = 0; sent < 150; sent++) {
        const upload = begin(url, `Content-Length: ${body.length}`);
        await upload.write(body);
        await sleep(20);
        answers.push(upload.status);
      }
      const taken = (await Promise.all(answers)).filter((status) => status === 200).length;
      expect(taken).toBeGreaterThan(100);
      expect(await relay.event({ channel: "abused", state: "disconnected" })).toMatchObject({
        reason: "the other side went silent",
      });
      const { json } = await user.run(["relay", "channels", "list", "--json", "--data", relay.data]);
      expect(json[0]).toMatchObject({ name: "abused", queued: taken });
    },
    { mostMb: 280 },
  ),
);
