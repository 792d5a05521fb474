// Each of these sets up one way from a sender to the app, and gives its URL and its processes.
import { withDiskFault } from "../support/disk-fault.js";
import { openTerminal } from "../support/tmux.js";
import { BIN, freePort, here } from "./stage.js";

const NODE = process.execPath;
const PIPENET = here("node_modules/.bin/pipenet");

export async function startApp(stage) {
  return (await stage.start([NODE, here("app.js")], /port (\d+)/)).found;
}

export async function direct(_stage, app) {
  return { url: `http://127.0.0.1:${app}/`, processes: {} };
}

/** The relay's URL as a listener `lineMs` away knows it, there and back. */
async function overLine(stage, lineMs, url, ...otherPorts) {
  if (lineMs === 0) return url;
  await stage.start([NODE, here("line.js"), lineMs, new URL(url).port, ...otherPorts], /ready/);
  return url.replace("127.0.0.1", "127.0.0.2");
}

export const pipenet =
  ({ lineMs = 0 } = {}) =>
  async (stage, app) => {
    const [port, tunnelPort] = [await freePort(), await freePort()];
    const url = `http://127.0.0.1:${port}`;
    const relay = await stage.start(
      [NODE, PIPENET, "server", "--port", port, "--address", "127.0.0.1", "--tunnel-port", tunnelPort],
      /listening/,
    );
    const host = await overLine(stage, lineMs, url, tunnelPort);
    const listener = await stage.start(
      [NODE, PIPENET, "client", "--host", host, "--port", app, "--subdomain", "bench"],
      /your url is/,
    );
    return { url, host: "bench.example.test", processes: { relay, listener } };
  };

/** What to run a process under so that each of its syncs takes that much longer. */
export const slowDisk = (syncMs) => (syncMs > 0 ? withDiskFault(`delay_exit=${syncMs}ms`) : []);

export async function startRelay(stage, { bin = BIN, storage = ["--data", "relay"], syncMs = 0 } = {}) {
  const key = (await stage.run(bin, "relay", "keys", "create", "--org", "bench", ...storage)).trim();
  const relay = await stage.start(
    [...slowDisk(syncMs), NODE, bin, "relay", "serve", "--port", 0, "--rate-limit", 0, "--json", ...storage],
    /"url":"(.+?)"/,
  );
  return { ...relay, env: { WHK_RELAY_URL: relay.found, WHK_RELAY_KEY: key } };
}

export function startListener(stage, app, relay, { bin = BIN, syncMs = 0 } = {}) {
  const command = [...slowDisk(syncMs), NODE, bin, "listen", "-f", `127.0.0.1:${app}`, "--json"];
  return stage.start(command, /"url":"(.+?)"/, relay.env);
}

/** `idle` is a number of further listeners. With `onRedis`, the relay keeps its data in a Redis that fsyncs every write. */
export const whk =
  ({ idle = 0, onRedis = false, bin = BIN, lineMs = 0, syncMs = 0 } = {}) =>
  async (stage, app) => {
    const port = await freePort();
    const durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""];
    const redis =
      onRedis &&
      (await stage.start(["redis-server", "--bind", "127.0.0.1", "--port", port, ...durable], /Ready to accept/));
    const storage = onRedis ? ["--redis", `redis://127.0.0.1:${port}`] : undefined;
    const relay = await startRelay(stage, { bin, storage, syncMs });
    if (idle > 0)
      await stage.start([NODE, here("idle-listeners.js"), relay.found, relay.env.WHK_RELAY_KEY, idle], /connected/);
    const far = await overLine(stage, lineMs, relay.found);
    const listener = await startListener(stage, app, { env: { ...relay.env, WHK_RELAY_URL: far } }, { bin, syncMs });
    return { url: listener.found.replace(far, relay.found), processes: { relay, listener, ...(redis && { redis }) } };
  };

export async function whkWithInspector(stage, app) {
  const relay = await startRelay(stage);
  const options = { folder: stage.folder, env: { ...stage.env, ...relay.env }, columns: 160, rows: 48 };
  const terminal = openTerminal([NODE, BIN, "listen", "-f", `127.0.0.1:${app}`], options);
  stage.undo.push(terminal.close);
  const url = (await stage.run(BIN, "wait", "--ready")).trim();
  return { url, processes: { relay, listener: { pid: terminal.ask("#{pane_pid}") } } };
}
