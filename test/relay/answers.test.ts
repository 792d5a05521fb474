import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { DEFAULT_SETTINGS } from "../../src/relay/context.ts";
import { createKey } from "../../src/relay/keys.ts";
import { startRelay } from "../../src/relay/relay.ts";
import { openSqliteStore } from "../../src/relay/sqlite/store.ts";
import { canReadMemory, residentMb } from "../support/memory.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox, scratchFolder } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";

const LARGE = Buffer.alloc(20 * 2 ** 20);

/** A channel whose listener gives this answer to everything. Resolves to its URL. */
async function channelAnswering(relay, name, { status = 200, headers = [], body = "" }) {
  const listener = await rawListener(relay);
  const url = await listener.hello(name);
  listener.ws.on("message", () => {
    const { type, id } = listener.frames.pop();
    if (type !== "delivery") return;
    listener.send({ type: "answer", id, status, headers }, body);
    listener.send({ type: "ack", ids: [id] });
  });
  return url;
}

/** Stops reading once its answer has begun. `readRest` says whether the whole of it came after all. */
async function stalledSender(url) {
  const { port, pathname } = new URL(url);
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  socket.write(`GET ${pathname} HTTP/1.1\r\nHost: relay\r\nConnection: close\r\n\r\n`);
  await once(socket, "readable");
  return {
    async readRest() {
      socket.on("data", () => {}).resume();
      await until(() => socket.destroyed);
      return socket.bytesRead > LARGE.length;
    },
  };
}

test(
  "past a channel's budget, its oldest unread answers are cut off, and senders who read are served",
  SLOW,
  async () => {
    const relay = await sandbox().relay();
    const url = await channelAnswering(relay, "flooded", { body: LARGE });
    const senders = [await stalledSender(await channelAnswering(relay, "other", { body: LARGE }))];
    for (let count = 0; count < 25; count++) senders.push(await stalledSender(url));
    if (canReadMemory) expect(residentMb(relay.pid)).toBeLessThan(450);

    expect((await post(url)).body.length).toBe(LARGE.length);
    const whole = await Promise.all(senders.map((sender) => sender.readRest()));
    expect(whole).toEqual([true, ...Array(23).fill(false), true, true]);
  },
);

test("unread answers on many channels share one budget", async () => {
  const relay = await sandbox().relay();
  const senders = [];
  for (let count = 0; count < 8; count++)
    senders.push(await stalledSender(await channelAnswering(relay, `channel-${count}`, { body: LARGE })));
  const whole = await Promise.all(senders.map((sender) => sender.readRest()));
  expect(whole).toEqual([false, false, ...Array(6).fill(true)]);
});

test("a sender has a minute to read its answer", async () => {
  const store = openSqliteStore(scratchFolder());
  const relay = await startRelay({ settings: { ...DEFAULT_SETTINGS, port: 0 }, store, emit() {} });
  onTestFinished(() => relay.close().then(() => store.close()));
  const { key } = await createKey(store.keys, "acme", "user", 0);
  const url = await channelAnswering({ url: relay.url, key }, "dev", { body: LARGE });

  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const early = await stalledSender(url);
  vi.advanceTimersByTime(2000);
  const late = await stalledSender(url);
  vi.advanceTimersByTime(59_000);
  vi.useRealTimers();
  expect([await early.readRest(), await late.readRest()]).toEqual([false, true]);
});

test.each([
  ["HEAD", 200],
  ["GET", 304],
  ["GET", 200],
])("the bytes of a Content-Disposition that follows the length are unchanged: %s, %i", async (method, status) => {
  const relay = await sandbox().relay();
  for (const [index, name] of ["報告.pdf", "é.pdf"].entries()) {
    const disposition = Buffer.from(`attachment; filename="${name}"`).toString("latin1");
    const headers = [
      ["Content-Length", "2"],
      ["Content-Disposition", disposition],
    ];
    const url = await channelAnswering(relay, `channel-${index}`, { status, headers, body: "ok" });
    expect(await post(url, "", { method })).toMatchObject({
      status,
      headers: { "content-length": "2", "content-disposition": disposition },
    });
  }
});
