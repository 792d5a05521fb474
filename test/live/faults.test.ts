import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { DEPLOYMENTS, deploy, hasRedis } from "../support/deployment.ts";
import { beginRequest, listenOn, openWebSocket, SSE, startWebSocketApp } from "../support/live.ts";
import { canReadMemory, heapCap, residentMb } from "../support/memory.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";

const [SINGLE, FLEET] = DEPLOYMENTS;
const PARTIES = {
  "the listener": ({ listener }) => listener,
  "the listener's node": ({ via }) => via.nodes[0].process,
  "the sender's node": ({ via }) => via.nodes.at(-1).process,
  Redis: ({ via }) => ({ stop: via.redis.kill }),
};

/** An idle WebSocket and an idle streamed answer, and how each of their four ends closes. */
async function openBoth(kind) {
  let answerClosed;
  const app = await startWebSocketApp((_, response) => {
    answerClosed = once(response, "close").then(() => "closed");
    response.writeHead(200, SSE).flushHeaders();
  });
  const setUp = await listenOn(sandbox(), kind, ["-f", app.target]);
  const [sender, served, answer] = [await openWebSocket(setUp.url), await app.next(), await beginRequest(setUp.url)];
  const codeOf = async ({ closed }) => (await closed)[0];
  return { ...setUp, endings: Promise.all([codeOf(sender), codeOf(served), answer.ending, answerClosed]) };
}

const KILLING = "killing %s of %s leaves no socket open at the others";

async function leavesNothingOpen(party, kind, codes) {
  const setUp = await openBoth(kind);
  await PARTIES[party](setUp).stop("SIGKILL");
  expect(await setUp.endings).toEqual([...codes, "broken", "closed"]);
}

test.each([
  ["the listener", SINGLE, [1011, 1006]],
  ["the listener's node", SINGLE, [1006, 1011]],
])(KILLING, leavesNothingOpen);

test.runIf(hasRedis).each([
  ["the listener", FLEET, [1011, 1006]],
  ["the listener's node", FLEET, [1011, 1011]],
  ["the sender's node", FLEET, [1006, 1011]],
  ["Redis", FLEET, [1011, expect.toBeOneOf([1001, 1011])]],
])(KILLING, SLOW, leavesNothingOpen);

test.each([
  ["the listener", "the embedded relay"],
  ...(hasRedis
    ? [
        ["the listener's node", FLEET],
        ["the sender's node", FLEET],
      ]
    : []),
])("stopping %s of %s closes a WebSocket with 1001 at both ends", SLOW, async (party, kind) => {
  const setUp = await openBoth(kind);
  expect(await PARTIES[party](setUp).stop("SIGTERM")).toBe(0);
  expect(await setUp.endings).toEqual([1001, 1001, "broken", "closed"]);
});

describe.runIf(canReadMemory).each(DEPLOYMENTS)("on %s", SLOW, (kind) => {
  test("endless streams that nobody reads stop their writers, leave memory flat, and hold up nothing else", async () => {
    const chunk = Buffer.alloc(64 * 1024, "x");
    let written = 0;
    async function flood(write) {
      // Without flow control, this would pass 1 GiB through.
      while (written < 2 ** 30 && !(await new Promise(write))) written += chunk.length;
    }
    const app = await startWebSocketApp(({ url }, response) => {
      if (url !== "/stream") return {};
      response.writeHead(200, SSE);
      flood((done) => response.write(chunk, done));
    });
    const { listener, via, url } = await listenOn(sandbox(heapCap(64)), kind, ["-f", app.target]);
    const pids = [listener.pid, ...via.nodes.map(({ process }) => process.pid)];
    const before = pids.map((pid) => residentMb(pid));

    await beginRequest(`${url}/stream`, { isRead: false });
    for (const end of [await openWebSocket(url), await app.next()]) {
      end.ws.pause();
      flood((done) => end.ws.send(chunk, done));
    }
    await until(async () => {
      const earlier = written;
      await sleep(1500);
      return written === earlier;
    });

    expect(written).toBeLessThan(200 * 2 ** 20);
    for (const [index, pid] of pids.entries()) expect(residentMb(pid) - before[index]).toBeLessThan(80);
    expect((await post(url, "a webhook")).text).toBe("ok");
    (await openWebSocket(url)).ws.send("another call");
    expect(await (await app.next()).received(1)).toEqual(["another call"]);
  });
});

test("a listener that breaks a stream's rules loses that stream, and cannot touch another's", async () => {
  const via = await deploy(sandbox(), SINGLE);
  const [own, other] = [await rawListener(via), await rawListener(via)];
  const url = await own.hello("own", ["streams"]);
  await other.hello("other", ["streams"]);
  async function begin() {
    own.frames.length = 0;
    const asking = beginRequest(url);
    const { id } = await own.frame("delivery");
    other.send({ type: "head", id, status: 418, headers: [] });
    await until(() => other.frames.find((frame) => frame.type === "close" && frame.id === id));
    own.send({ type: "head", id, status: 200, headers: [] });
    return { id, answer: await asking };
  }

  const good = await begin();
  other.send({ type: "data", id: good.id, offset: 0 }, "forged");
  own.send({ type: "data", id: good.id, offset: 0 }, "whole");
  own.send({ type: "end", id: good.id, offset: 5 });
  expect([await good.answer.ending, good.answer.status, String(good.answer.body())]).toEqual([
    "complete",
    200,
    "whole",
  ]);

  for (const [frame, body] of [
    [{ type: "data", offset: 0 }, Buffer.alloc(2 ** 20)],
    [{ type: "data", offset: 7 }, "after a gap"],
    [{ type: "end", offset: 7 }],
    [{ type: "close", reason: "done" }],
  ]) {
    const { id, answer } = await begin();
    own.send({ ...frame, id }, body);
    expect([await answer.ending, answer.body().length]).toEqual(["broken", 0]);
  }
});
