import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Feed } from "../../src/relay/feed.ts";

test("a question that went out in its turn is not sent again by a slow fetch of it", async () => {
  const question = { id: "dlv_1", position: "1", receivedAt: Date.now(), request: { body: Buffer.alloc(0) } };
  let finishFetch;
  const inbox = {
    read: async (_, after) => (after === undefined ? [question] : []),
    get: () =>
      new Promise((resolve) => {
        finishFetch = () => resolve(question);
      }),
    remove: async () => {},
  };
  const sent = [];
  const feed = new Feed({ inbox, send: ({ id }) => sent.push(id), failed: (error) => sent.push(error) });
  feed.start();
  feed.appended("1", true);
  await nextTurn();
  feed.acknowledge(["dlv_1"]);
  finishFetch();
  await nextTurn();
  expect(sent).toEqual(["dlv_1"]);
});
