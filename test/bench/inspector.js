// The built inspector in tmux, over a full history, while deliveries arrive. It needs Linux, for /proc.
// npm run build && node test/bench/inspector.js [--size 160x48] [--stored 100000] [--arrivals 50000] [--rate 200]
// [--sync-ms 0]
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { Agent, createServer, request } from "node:http";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { openTerminal } from "../support/tmux.js";
import { keyboardOf } from "./keyboard.js";
import { slowDisk } from "./paths.js";
import { SECRET, seedHistory } from "./seed.js";

const BIN = fileURLToPath(new URL("../../bin/whk.js", import.meta.url));
const GOAL = { keyMs: 100, memoryMb: 250 };
const BIG_BODIES = 10;

/** A round of keys, each with text that is on the screen only once it has had its effect. */
const ROUND = [
  ["k", /newer/],
  ["Enter", /Esc back/],
  ["Tab", /\[Headers\]/],
  ["Left", /\[Body\]/],
  ["Escape", /Enter details/],
  ["G", /following/],
  ["PPage", /newer/],
  ["r", /Replay/],
  ["End", /following/],
  ["g", /newer/],
  ["f", /failures only/],
  ["f", /deliveries/],
  ["/", /Enter keep/],
  ["z", /\/z▏/],
  ["q", /\/zq▏/],
  ["Escape", /Enter details/],
  ["t", /Trigger:/],
  ["c", /Trigger: c/],
  ["Escape", /Enter details/],
  ["?", /Markers/],
  ["Escape", /Enter details/],
];

const text = (fallback) => ({ type: "string", default: fallback });
const { values: flags } = parseArgs({
  options: {
    size: text("160x48"),
    stored: text("100000"),
    arrivals: text("50000"),
    rate: text("200"),
    "sync-ms": text("0"),
  },
});
const [columns, rows] = flags.size.split("x").map(Number);
const folder = mkdtempSync(join(tmpdir(), "whk-bench-"));
const undo = [() => rmSync(folder, { recursive: true, force: true })];
process.on("exit", () => {
  for (const step of undo.reverse()) step();
});
process.on("SIGINT", () => process.exit(1));

const { terminal, url, app, openMs } = await start();
const pid = terminal.ask("#{pane_pid}");
const press = keyboardOf(terminal);
const traffic = sendSteadily(url, Number(flags.rate));
const loads = [];
const peaks = [];
const keys = [];
while (traffic.answered < Number(flags.arrivals)) {
  for (const [key, effect] of ROUND) keys.push(await press(key, effect));
  loads.push(loadavg()[0]);
  peaks.push(peakMemoryMb(pid));
}
const arrivals = {
  count: traffic.answered,
  perSecond: traffic.perSecond(),
  forwarded: app.requests,
  peakMb: peakMemoryMb(pid),
};
const big = await openBigBodies();
const slowest = Math.max(...keys, ...big.opens, ...big.keys);

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, ${flags.size}, ${flags.stored} stored`);
console.log(`Load average: mean ${(loads.reduce((a, b) => a + b) / loads.length).toFixed(1)}`);
console.log(`Start until it takes keys: ${Math.round(openMs)} ms`);
console.log(
  `Arrivals: ${arrivals.count} at ${Math.round(arrivals.perSecond)} a second; ${arrivals.forwarded} requests at the app`,
);
console.log(`Key to effect: ${spread(keys)}`);
const byKey = ROUND.map(([key], at) => [
  key,
  percentile(
    keys.filter((_, index) => index % ROUND.length === at),
    50,
  ),
]);
console.log(`  medians: ${byKey.map(([key, ms]) => `${key} ${ms}`).join(", ")}`);
console.log(`Peak memory over the arrivals: ${arrivals.peakMb} MB; half way, ${peaks[peaks.length >> 1]} MB`);
console.log(`Opening a 10 MB body: ${spread(big.opens)}`);
console.log(`Keys within it: ${spread(big.keys)}`);
console.log(`Peak memory after ${BIG_BODIES} openings: ${peakMemoryMb(pid)} MB`);
const isMet = slowest <= GOAL.keyMs && arrivals.peakMb < GOAL.memoryMb;
console.log(`Goal (every key within ${GOAL.keyMs} ms, under ${GOAL.memoryMb} MB): ${isMet ? "met" : "missed"}`);
process.exit(isMet ? 0 : 1);

async function start() {
  const [home, cwd] = [join(folder, "home"), join(folder, "project")];
  mkdirSync(join(cwd, ".git"), { recursive: true });
  await seedHistory(home, Number(flags.stored), { project: cwd });

  const app = { requests: 0 };
  const server = createServer((message, response) => {
    message.resume().on("end", () => response.writeHead(++app.requests % 50 === 0 ? 500 : 200).end("ok"));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const command = [process.execPath, BIN, "listen", "--port", "0", "-f", `127.0.0.1:${server.address().port}`];
  const env = { WHK_HOME: home, XENITH_WEBHOOK_SECRET: SECRET };
  const started = performance.now();
  const terminal = openTerminal([...slowDisk(Number(flags["sync-ms"])), ...command], {
    folder,
    cwd,
    env,
    columns,
    rows,
  });
  undo.push(terminal.close);
  const [, url] = await terminal.shows(/^whk (http\S+).*q quit/s);
  return { terminal, url, app, openMs: performance.now() - started };
}

/** Posts by the clock, whether or not earlier requests have been answered. Each body is different. */
function sendSteadily(url, rate) {
  const agent = new Agent({ keepAlive: true, maxSockets: 256 });
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  const traffic = { answered: 0, perSecond: () => traffic.answered / seconds() };
  let sent = 0;
  setInterval(() => {
    for (; sent < seconds() * rate; sent++) {
      const data = { call_id: `call_${sent}`, transcript: `Call ${sent}. `.padEnd(900, "Hello there. ") };
      postEvent(url, { event_id: `evt_${sent}`, type: "call_ended", data }, agent).then(() => traffic.answered++);
    }
  }, 5);
  return traffic;
}

function postEvent(url, event, agent) {
  const body = JSON.stringify(event);
  const signature = createHmac("sha256", SECRET).update(body).digest("hex");
  const headers = { "content-type": "application/json", "x-xenith-signature": signature };
  return new Promise((resolve, reject) => {
    request(url, { method: "POST", headers, agent }, (response) => response.resume().on("end", resolve))
      .on("error", reject)
      .end(body);
  });
}

/** A search holds a small delivery and a big one still while arrivals go on. The big one is read anew each time. */
async function openBigBodies() {
  const turn = (index) => ({ index, speaker: "caller", text: "Could I move my appointment to Monday morning?" });
  const turns = Array.from({ length: 116_000 }, (_, index) => turn(index));
  await postEvent(url, { type: "xyzzy_small" });
  await postEvent(url, { type: "xyzzy_big", turns });
  terminal.press("/", "xyzzy", "Enter");
  await terminal.shows(/"xyzzy" · 2 matches/);

  const isWide = terminal.text().includes("│");
  const found = { opens: [], keys: [] };
  for (let round = 0; round < BIG_BODIES; round++) {
    await press("k", /1 newer/);
    await press("Enter", /Esc back/);
    await press("Escape", /Enter details/);
    const onSelecting = await press("j", isWide ? /MiB of JSON/ : /following/);
    const onEntering = await press("Enter", isWide ? /Esc back/ : /MiB of JSON/);
    found.opens.push(isWide ? onSelecting : onEntering);
    found.keys.push(await press("NPage", /Signature +\d\d+-/));
    found.keys.push(await press("G", /Signature +\d{3,}-/));
    found.keys.push(await press("Escape", /Enter details/));
  }
  return found;
}

/** The most that has been resident, for the one process that is the relay, the listener and the screen. */
function peakMemoryMb(pid) {
  return Math.round((/VmHWM:\s*(\d+) kB/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] * 1024) / 1e6);
}

function percentile(values, percent) {
  return Math.round(values.toSorted((a, b) => a - b)[Math.ceil((percent / 100) * values.length) - 1]);
}

function spread(values) {
  const [p50, p99, most] = [50, 99, 100].map((percent) => percentile(values, percent));
  const slow = values.filter((ms) => ms > GOAL.keyMs).length;
  return `median ${p50} ms, p99 ${p99} ms, most ${most} ms; ${slow} of ${values.length} over ${GOAL.keyMs} ms`;
}
