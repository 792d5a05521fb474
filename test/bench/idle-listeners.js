// Holds that many channels open, with the heartbeats of real listeners, until it is stopped.
import { once } from "node:events";
import { WebSocket } from "ws";

const [url, key, count] = process.argv.slice(2);
for (let number = 0; number < count; number++) {
  const ws = new WebSocket(`${url}/listen`, "whk.1", { headers: { Authorization: `Bearer ${key}` } });
  await once(ws, "open");
  const hello = Buffer.from(
    `....${JSON.stringify({ type: "hello", channel: `idle-${number}`, takeover: false, policy: { offline: "queue", questions: [] } })}`,
  );
  hello.writeUInt32BE(hello.length - 4);
  ws.send(hello);
  await once(ws, "message");
  ws.on("close", () => process.exit(1));
  setInterval(() => ws.ping(), 2500);
}
console.log("connected");
