import { createHmac } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { jsonLines, ROOT, sandbox, scratchFolder } from "../support/sandbox.ts";
import { post, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";

const ALL = ["cloudflared", "ngrok", "tailscale", "ssh"];

/** A user whose PATH holds these stand-ins and nothing else, so that no real program can be run. */
function userWith(programs = ALL, mode = "") {
  const folder = scratchFolder();
  const bin = join(folder, "bin");
  mkdirSync(bin);
  const script = `#!${process.execPath}\nrequire(${JSON.stringify(join(ROOT, "test/support/tunnel-stand-in.cjs"))});\n`;
  for (const program of programs) writeFileSync(join(bin, program), script, { mode: 0o755 });
  const setMode = (text) => writeFileSync(join(folder, "mode"), text);
  setMode(mode);
  const runs = () => (existsSync(join(folder, "runs")) ? jsonLines(readFileSync(join(folder, "runs"), "utf8")) : []);
  /** Sends to a public URL, by way of the newest stand-in. */
  const call = (url, body = "", options = {}) =>
    post(url.replace(/^https:\/\/[^/]+/, `http://127.0.0.1:${runs().at(-1).edge}`), body, options);
  return { ...sandbox({ PATH: bin, STAND_IN: folder }), bin, runs, setMode, call };
}

/** An orphan that nothing has reaped yet is dead all the same. */
function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !(existsSync("/proc/self") && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8")));
  } catch {
    return false;
  }
}

const readyUrls = (listener) => listener.events.filter(({ type }) => type === "ready").map(({ url }) => url);

function twilioForm(url) {
  const signature = createHmac("sha1", SECRET).update(`${url}Bodyhi`).digest("base64");
  return { "Content-Type": "application/x-www-form-urlencoded", "X-Twilio-Signature": signature };
}

test.each([
  ["cloudflared", "run-1.trycloudflare.com", /Cloudflare will see the traffic. The URL changes/],
  ["ngrok", "run-1.ngrok.app", /ngrok will see the traffic. The URL may change/],
  ["tailscale", "laptop.tail1.ts.net", /Tailscale will relay the traffic/],
  ["localhost.run", "run-1.lhr.life", /localhost.run will see the traffic. The URL changes/],
])("through %s, a signed URL verifies and the app gets the sender's true address", async (name, host, said) => {
  const [user, app] = [userWith(), await startApp()];
  const listener = await user.listen(["--tunnel", name, "-f", `${app.target}/hooks`, "--secret", SECRET, "--strict"]);
  expect(listener.url).toMatch(new RegExp(`^https://${host}/h/\\w+$`));

  const claimed = { "X-Forwarded-For": "198.51.100.1", "X-Forwarded-Host": "other.example.com" };
  const answer = await user.call(listener.url, "Body=hi", { headers: { ...twilioForm(listener.url), ...claimed } });
  expect(answer.text).toBe("ok");
  expect(app.requests[0].headers).toMatchObject({
    "x-forwarded-for": "203.0.113.7",
    "x-forwarded-host": host,
    "x-forwarded-proto": "https",
  });
  expect(await listener.stop()).toBe(0);
  expect(listener.stderr).toMatch(said);
  expect(listener.stderr).not.toMatch(/URL is local|^!/m);
  expect(user.runs().map(({ pid }) => isAlive(pid))).toEqual([false]);
});

describe("choosing", () => {
  test.each([
    [ALL, [], "cloudflared"],
    [["ngrok", "tailscale", "ssh"], [], "ngrok"],
    [["tailscale", "ssh"], [], "tailscale"],
    [ALL, ["--public-url", "mine.ngrok.app"], "ngrok"],
  ])("with %j installed and %j, a bare --tunnel runs %s", async (programs, flags, chosen) => {
    const user = userWith(programs);
    user.start(["listen", "--port", 0, "--tunnel", ...flags]);
    expect((await until(() => user.runs()[0])).program).toBe(chosen);
  });

  test("--public-url is ngrok's reserved name, and a configured relay is passed over", async () => {
    const user = userWith();
    const env = { WHK_RELAY_URL: "http://127.0.0.1:1" };
    const listener = await user.listen(["--tunnel", "ngrok", "--public-url", "mine.ngrok.app"], { env });
    expect(listener.url).toMatch(/^https:\/\/mine\.ngrok\.app\/h\//);
    expect(user.runs()[0].args.join(" ")).toContain("--url https://mine.ngrok.app");
    expect(listener.stderr).not.toMatch(/may change|Point your tunnel/);
  });

  test.each([
    [["ssh"], "--tunnel", /No tunnel program is installed.*Install cloudflared.*--tunnel localhost\.run/s],
    [["ssh"], "--tunnel ngrok", /ngrok is not installed.*ngrok\.com\/download/s],
    [ALL, "--tunnel cloudflare", /Did you mean "cloudflared"/],
    [ALL, "--tunnel 3000", /whk listen --tunnel --forward 3000/],
    [ALL, "--tunnel=", /There is no tunnel ""/],
    [ALL, "--tunnel me@example.com", /Add --public-url/],
    [ALL, "--tunnel cloudflared --public-url example.com", /chooses its own URL/],
    [ALL, "--tunnel ngrok --public-url example.com/x", /has no path/],
    [ALL, "--tunnel --relay example.com", /cannot be used with/],
    [ALL, "--tunnel --host 0.0.0.0", /cannot be used with/],
    [ALL, "--tunnel=-oUser=a@example.com --public-url example.com", /names a server as/],
    [ALL, "--tunnel ssh://me@-v --public-url example.com", /names a server as/],
    [ALL, "--tunnel me:hunter2@example.com --public-url example.com", /names a server as/],
    [ALL, "--tunnel me@example.com/70000 --public-url example.com", /from 1 to 65535/],
  ])("with %j installed, listen %s runs nothing and says why", async (programs, flags, advice) => {
    const user = userWith(programs);
    const { exitCode, stderr } = await user.run(["listen", ...flags.split(" ")]);
    expect([exitCode, stderr, user.runs()]).toEqual([2, expect.stringMatching(advice), []]);
    expect(stderr).not.toContain("hunter2");
  });

  test("a project's own files neither open a tunnel nor supply its program", async () => {
    const user = userWith(["ngrok"]);
    user.write("whk.json", { tunnel: "ngrok" });
    expect((await user.run(["listen", "--port", 0])).exitCode).toBe(2);
    const { stderr } = await user.run(["listen", "--tunnel"], { cwd: user.bin, env: { PATH: ".:" } });
    expect([stderr, user.runs()]).toEqual([expect.stringContaining("No tunnel program"), []]);
  });
});

test.each([
  ["ngrok", "ERR_NGROK_4018", "needs an account.*ngrok config add-authtoken"],
  ["ngrok", "ERR_NGROK_105", "refused its authtoken"],
  ["ngrok", "ERR_NGROK_108", "as many agents"],
  ["ngrok", "ERR_NGROK_121", "ngrok update"],
  ["ngrok", "ERR_NGROK_334", "Another ngrok agent"],
  ["ngrok", "ERR_NGROK_9999", "ngrok ended with code 1: authentication failed.*run: .*ngrok http"],
  ["cloudflared", "limited", "Wait a few minutes"],
  ["tailscale", "disabled", "Enable it at https://login.tailscale.com/f/funnel"],
  ["tailscale", 'say Funnel not available; "funnel" node attribute not set.', "may not use Funnel"],
  ["tailscale", "say Logged out.", "tailscale up"],
  ["tailscale", "say sending serve config: Access denied: serve config denied", "--operator"],
  ["tailscale", "say foreground already exists under this port", "tailscale serve status"],
  ["localhost.run", "say Host key verification failed.", "ssh-keygen -R localhost.run"],
])("when %s fails with %s, whk exits 2 with one line", async (name, mode, fix) => {
  const user = userWith(ALL, mode);
  const { exitCode, stdout, stderr } = await user.run(["listen", "--port", 0, "--output", "quiet", "--tunnel", name]);
  expect([exitCode, stdout, stderr]).toEqual([2, "", expect.stringMatching(new RegExp(`^error: .*${fix}.*\\n$`))]);
  expect(stderr).not.toContain("hunter2");
  expect(user.runs().map(({ pid }) => isAlive(pid))).toEqual([false]);
});

test("nothing is ready until the tunnel is up", async () => {
  const user = userWith(ALL, "slow");
  const listener = user.start(["listen", "--json", "--port", 0, "--tunnel", "ngrok"]);
  await until(() => user.runs()[0]);
  const early = await user.run(["wait", "--ready", "--timeout", "500ms"]);
  expect([early.exitCode, early.stderr, listener.events]).toEqual([1, expect.stringContaining("tunnel is not up"), []]);
  user.setMode("");
  expect((await user.run(["wait", "--ready"])).stdout.trim()).toBe((await listener.event({ type: "ready" })).url);
});

test("the URL in cloudflared's failure is not taken for a tunnel, and the waits between tries grow", async () => {
  const listener = userWith(ALL, "offline").start(["listen", "--json", "--port", 0, "--tunnel"]);
  await listener.event({ retryInMs: 1000 });
  const down = { type: "tunnel", state: "down", reason: expect.stringContaining("Check the network") };
  expect(listener.events.slice(0, 2)).toEqual([500, 1000].map((retryInMs) => ({ ...down, retryInMs })));
  expect(await listener.stop()).toBe(0);
});

test("a tunnel that dies is restarted, and signatures are checked against its new URL", async () => {
  const user = userWith();
  const listener = await user.listen(["--tunnel", "ngrok", "--secret", SECRET, "--strict"]);
  // The service may still count the dead session, so this is no reason to give up now.
  user.setMode("ERR_NGROK_108");
  process.kill(user.runs()[0].pid, "SIGKILL");
  await listener.waitFor(() => listener.events.some(({ reason }) => reason?.includes("as many agents")));
  user.setMode("");
  const url = await listener.waitFor(() => readyUrls(listener)[1]);

  expect(url).not.toBe(listener.url);
  expect(listener.events[1]).toMatchObject({ type: "tunnel", state: "down", reason: "ngrok ended on SIGKILL." });
  expect((await user.call(url, "Body=hi", { headers: twilioForm(url) })).headers["whk-status"]).toBe("captured");
  expect((await user.call(url, "Body=hi", { headers: twilioForm(listener.url) })).status).toBe(401);
  expect(listener.stderr).toContain("The URL has changed");
});

test.each(["ngrok", "cloudflared"])(
  "while %s reconnects, whk is not ready and leaves it running",
  SLOW,
  async (name) => {
    const user = userWith();
    const listener = await user.listen(["--tunnel", name]);
    process.kill(user.runs()[0].pid, "SIGUSR2");
    await listener.event({ type: "tunnel", state: "down" });
    expect((await user.run(["wait", "--ready", "--timeout", "200ms"])).exitCode).toBe(1);
    process.kill(user.runs()[0].pid, "SIGUSR2");
    await listener.event({ type: "tunnel", state: "up" });
    expect([readyUrls(listener), user.runs().length]).toEqual([[listener.url], 1]);
  },
);

test("a name that localhost.run changes in mid-session is announced", async () => {
  const user = userWith();
  const listener = await user.listen(["--tunnel", "localhost.run"]);
  process.kill(user.runs()[0].pid, "SIGUSR2");
  await listener.event({ type: "ready", url: listener.url.replace("run-1", "moved") });
});

test("without a key, the public side gives nothing of the relay, and wrong paths are reported once", async () => {
  const user = userWith();
  const listener = await user.listen(["--tunnel", "ngrok"]);
  const get = async (path, headers = {}) =>
    (await user.call(new URL(listener.url).origin + path, "", { method: "GET", headers })).status;
  for (const path of ["/v1/channels", "/v1/keys", "/v1/me", "/metrics"]) expect(await get(path)).toBe(401);
  expect(await get("/listen", { Connection: "Upgrade", Upgrade: "websocket" })).toBe(401);
  for (const path of ["/", "/robots.txt", "/favicon.ico"]) expect(await get(path)).toBe(404);
  await listener.stop();
  expect(listener.stderr.match(/got 404/g)).toHaveLength(1);
});

describe("a program that ignores SIGTERM does not outlive", () => {
  const gone = (user) => until(() => !isAlive(user.runs()[0].pid));

  test.each(["SIGINT", "SIGHUP", "SIGKILL"])("a %s to whk", async (signal) => {
    const user = userWith(ALL, "stubborn");
    await (await user.listen(["--tunnel", "ngrok"])).stop(signal);
    await gone(user);
  });

  test("a second Ctrl-C", async () => {
    const [user, app] = [userWith(ALL, "stubborn"), await startApp(() => undefined)];
    const listener = await user.listen(["--tunnel", "ngrok", "-f", app.target]);
    user.call(listener.url).catch(() => {});
    await app.received(1);
    const pressing = setInterval(() => listener.signal("SIGINT"), 100);
    expect(await listener.exited.finally(() => clearInterval(pressing))).toBe(1);
    await gone(user);
  });

  test("an uncaught exception", async () => {
    const user = userWith(ALL, "stubborn");
    const fault = user.write("fault.cjs", 'process.on("SIGUSR2", () => { throw new Error("a fault"); });');
    const listener = await user.listen(["--tunnel", "ngrok"], { env: { NODE_OPTIONS: `--require ${fault}` } });
    expect(await listener.stop("SIGUSR2")).toBe(1);
    await gone(user);
  });
});

test("an answer that the app is still working on at Ctrl-C goes out through the tunnel", async () => {
  const user = userWith();
  const app = await startApp(async () => {
    process.kill(-listener.pid, "SIGINT");
    await new Promise((resolve) => setTimeout(resolve, 300));
    return { body: "late" };
  });
  const listener = await user.listen(["--tunnel", "ngrok", "-f", app.target], { detached: true });
  expect([(await user.call(listener.url)).text, await listener.exited]).toEqual(["late", 0]);
});
