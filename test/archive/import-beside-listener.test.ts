import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { openHistory } from "../support/records.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";

test("a listener goes on storing while an import diagnoses wrong signatures", {
  ...SLOW,
  timeout: 180_000,
}, async () => {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
  const app = await startApp();
  const listener = await user.listen(["-f", app.target]);
  const body = JSON.stringify({
    type: "call_ended",
    words: Array.from({ length: 60 }, (_, index) => ({ index, text: "é/" })),
  });
  const request = { method: "POST", path: "", headers: [["X-Xenith-Signature", "0".repeat(64)]], body };
  const file = user.write("forged.json", { whk: 1, deliveries: Array(400).fill({ request }) });
  const { history } = openHistory(user);
  history.db.exec("PRAGMA busy_timeout = 0");

  // The share of moments at which history is locked does not depend on how fast the machine is.
  const moments = { free: 0, locked: 0 };
  const importing = user.run(["import", file]);
  let result;
  importing.then((ended) => {
    result = ended;
  });
  while (!result) {
    try {
      history.db.transaction(() => moments.free++);
    } catch {
      moments.locked++;
    }
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  expect(result).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("Imported 400 deliveries") });
  expect(moments.locked).toBeLessThan(moments.free / 2);
  expect((await post(listener.url, "live")).text).toBe("ok");
});
