// For commands that print a line for each of a million events. Their output goes to a file, which costs the test
// neither memory nor a wake-up for each line.

import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, rmSync } from "node:fs";
import { join } from "node:path";

const chunk = Buffer.alloc(2 ** 20);

/** Each call gives `take` the whole lines that were added to a file since the last, as bytes that it must not keep. */
export function follow(file, take) {
  let position = 0;
  return () => {
    const fd = openSync(file, "r");
    for (;;) {
      const bytes = chunk.subarray(0, readSync(fd, chunk, 0, chunk.length, position));
      const end = bytes.lastIndexOf("\n") + 1;
      if (end === 0) return closeSync(fd);
      position += end;
      take(bytes.subarray(0, end));
    }
  };
}

/** Starts a command that prints JSON lines, and waits until it is ready. `latest` gives its last line of a type. */
export async function startUnwatched(user, args, options = {}) {
  const file = join(user.root, `${randomUUID()}.log`);
  const stdout = openSync(file, "w");
  const running = user.start(args, { ...options, stdout });
  closeSync(stdout);

  const found = { ready: undefined, connection: undefined };
  const read = follow(file, (lines) => {
    for (const type of Object.keys(found)) {
      const at = lines.lastIndexOf(`"type":"${type}"`);
      if (at < 0) continue;
      found[type] = JSON.parse(lines.toString("utf8", lines.lastIndexOf("\n", at) + 1, lines.indexOf("\n", at)));
    }
  });
  function latest(type) {
    read();
    return found[type];
  }
  const { url } = await running.waitFor(() => latest("ready"));
  return { url, latest, stop: (signal) => running.stop(signal).finally(() => rmSync(file)) };
}

export async function listenUnwatched(user, args, via) {
  const env = { WHK_RELAY_URL: via.url, WHK_RELAY_KEY: via.key };
  const listener = await startUnwatched(user, ["listen", "--json", ...args], { env });
  return { ...listener, isConnected: () => listener.latest("connection")?.state !== "reconnecting" };
}
