// A long line. Each of these ports of 127.0.0.2 leads to the same port of 127.0.0.1, with half the delay each way.
import { once } from "node:events";
import { connect, createServer } from "node:net";

const [roundTripMs, ...ports] = process.argv.slice(2).map(Number);

function carry(from, into) {
  const later = (step) => setTimeout(step, roundTripMs / 2);
  from.setNoDelay().on("error", () => {});
  from.on("data", (bytes) => later(() => into.write(bytes))).on("close", () => later(() => into.end()));
}

for (const port of ports) {
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    carry(near, far);
    carry(far, near);
  });
  await once(server.listen(port, "127.0.0.2"), "listening");
}
console.log("ready");
