import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP proxy to a loopback URL, standing in for a network that fails. */
export async function startLine(to) {
  const sockets = new Set();
  const server = createServer((near) => {
    const far = connect(new URL(to).port, "127.0.0.1");
    for (const [from, into] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay());
      from.on("data", (bytes) => into.write(bytes)).on("error", () => {});
      from.on("close", () => {
        sockets.delete(from);
        if (!from.isPaused()) into.end();
      });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const each = (method) => () => {
    for (const socket of sockets) socket[method]();
  };
  onTestFinished(() => each("destroy")(server.close()));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    cut: each("destroy"),
    /** The connections that are open pass no more bytes, and do not close. New ones work. */
    stall: each("pause"),
    resume: each("resume"),
  };
}
