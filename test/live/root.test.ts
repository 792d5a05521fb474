import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { DEPLOYMENTS } from "../support/deployment.ts";
import { listenOn, openWebSocket, startWebSocketApp } from "../support/live.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, SECRET } from "../support/sender.ts";
import { describeRelays } from "../support/slow.ts";

const COOKIES = { "Set-Cookie": ["call=1; Domain=example.com; Path=/", "domain=2;DOMAIN =.example.com"] };
const WITHOUT_DOMAIN = ["call=1; Path=/", "domain=2"];
const XML = { "Content-Type": "text/xml" };
const get = (url, headers = {}) => post(url, "", { method: "GET", headers });

test("with --root every path is the app's, the relay's own too, and cookies pass", async () => {
  const app = await startWebSocketApp(() => ({ headers: COOKIES }));
  const listener = await sandbox().listen(["-f", app.target, "--root"]);
  expect(listener.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  await listener.waitFor(() =>
    listener.stderr.includes(`whoever reaches its host can call any path of http://${app.target}`),
  );

  const paths = ["/", "/gather?a=1", "/healthz", "/readyz", "/metrics", "/v1/me", "/listen", `/h/${"a".repeat(26)}`];
  for (const path of paths) {
    const { text, headers } = await get(listener.url + path);
    expect([text, headers["set-cookie"], headers["content-security-policy"]]).toEqual([
      "ok",
      WITHOUT_DOMAIN,
      expect.stringContaining("sandbox"),
    ]);
  }
  expect(app.requests.map(({ url }) => url)).toEqual(paths);
  await openWebSocket(`${listener.url}/listen`, {
    protocols: ["whk.1"],
    headers: { Authorization: "Bearer whk_guess" },
  });
  expect((await app.next()).request.url).toBe("/listen");
});

test("with --root only the relay's own and public hosts are served, and --preserve-host passes the public one on", async () => {
  const [app, port] = [await startWebSocketApp(), await freePort()];
  const flags = [
    "--root",
    "--preserve-host",
    "--trust-proxy",
    "--port",
    port,
    "--public-url",
    "https://voice.example.com",
  ];
  const listener = await sandbox({ TWILIO_AUTH_TOKEN: SECRET }).listen(["-f", `${app.target}/voice`, ...flags]);
  expect(listener.url).toBe("https://voice.example.com");
  const local = `http://127.0.0.1:${port}`;

  for (const Host of [
    "rebound.example",
    "voice.example.com.rebound.example",
    "127.0.0.1.rebound.example",
    "x@localhost",
  ]) {
    const headers = { Host, "X-Forwarded-Host": "voice.example.com" };
    expect([(await get(local, headers)).status, (await openWebSocket(local, { headers })).status]).toEqual([421, 421]);
  }
  await listener.waitFor(() => listener.stderr.includes('the host "rebound.example"'));
  expect(app.requests).toEqual([]);

  // A provider signs the URL as it was typed, with or without its slash.
  for (const [Host, signed] of [
    ["Voice.Example.com", listener.url],
    [`localhost:${port}`, `${listener.url}/`],
  ]) {
    const { headers } = await post(local, "", {
      headers: { Host, "X-Twilio-Signature": createHmac("sha1", SECRET).update(signed).digest("base64") },
    });
    await listener.event({ id: headers["whk-delivery-id"], verdict: "valid" });
  }
  expect(app.requests[1]).toMatchObject({ url: "/voice", headers: { host: "voice.example.com" } });
});

describeRelays(DEPLOYMENTS, "with --domain on %s", (kind) => {
  test("a channel also has a host to itself, where nothing else can be reached", async () => {
    const user = sandbox();
    const app = await startApp(() => ({ headers: COOKIES }));
    const { listener, via, url } = await listenOn(user, kind, ["-f", app.target], ["--domain", "Relay.Example.com"]);
    const Host = `${url.split("/").at(-1)}.relay.example.com`;
    const rootUrl = `http://${Host}:${new URL(via.url).port}`;
    expect(listener.events[0].rootUrl).toBe(rootUrl);
    const otherPath = new URL((await user.listen(["--channel", "other"], { via })).url).pathname;

    for (const path of ["/gather", "/healthz", otherPath])
      expect((await get(via.front + path, { Host })).headers["set-cookie"]).toEqual(WITHOUT_DOMAIN);
    expect(app.requests.map((request) => request.url)).toEqual(["/gather", "/healthz", otherPath]);
    expect(app.requests[0].headers["x-forwarded-host"]).toBe(Host);
    expect(listener.stderr).not.toContain("cookie");
    expect((await get(`${via.front}/healthz`, { Host: `${"a".repeat(26)}.relay.example.com` })).status).toBe(404);
    expect((await get(`${via.front}/healthz`, { Host: "relay.example.com" })).status).toBe(200);
    expect((await get(url)).headers["set-cookie"]).toBeUndefined();

    await listener.stop();
    expect((await user.listen(["--root"], { via })).url).toBe(rootUrl);
  });
});

test("--root on a relay with no domain, and a domain that is a URL, are refused with the fix", async () => {
  const user = sandbox();
  const { url, key } = await user.relay();
  const listen = await user.run(["listen", "--root"], { env: { WHK_RELAY_URL: url, WHK_RELAY_KEY: key } });
  expect(listen).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("--domain") });
  const serve = await user.run(["relay", "serve", "--domain", "https://relay.example.com"]);
  expect(serve).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("only a host name") });
});

test("under a shared host, a dropped cookie and a URL that leaves the channel are each said once, with the flag", async () => {
  const twiml = (host) =>
    `<Response><Gather action="/gather"/><Connect><Stream url="wss://${host}/media"/></Connect></Response>`;
  const app = await startApp(({ headers }) => ({ headers: { ...COOKIES, ...XML }, body: twiml(headers.host) }));
  const listener = await sandbox().listen(["-f", app.target]);
  for (const _ of [1, 2]) expect((await post(listener.url)).headers["set-cookie"]).toBeUndefined();
  const { origin } = new URL(listener.url);
  expect([(await post(`${origin}/gather`)).status, (await openWebSocket(`${origin}/media`)).status]).toEqual([
    404, 404,
  ]);

  await listener.waitFor(() => listener.stderr.includes("such as /media, listen with --root"));
  for (const said of [
    /set a cookie.*--root/g,
    /names \/gather.*--root/g,
    /names localhost.*--preserve-host/g,
    /such as \/gather/g,
  ])
    expect(listener.stderr.match(said)).toHaveLength(1);
});

test("where Twilio uses the answer it has to be TwiML, and a status callback needs none", async () => {
  const user = sandbox({ TWILIO_AUTH_TOKEN: SECRET });
  let answer;
  const app = await startApp(() => answer);
  const json = { headers: { "Content-Type": "application/json" }, body: '{"say":"hello"}' };
  const xml = (body) => ({ headers: XML, body });
  for (const [event, given, exitCode, said] of [
    ["call.incoming", xml('<?xml version="1.0"?>\n<Response><Say>Tom &amp; Jerry</Say></Response>'), 0, "TwiML form"],
    ["call.incoming", json, 1, "is not TwiML"],
    ["call.incoming", xml("<Response><Say>Tom & Jerry</Say></Response>"), 1, "Write & as &amp;"],
    ["call.gathered", xml("<Say>Hello</Say>"), 1, "begins with <Say>"],
    ["message.received", xml("<Response><Message>Hi</Response>"), 1, "not well-formed TwiML"],
    ["message.received", { body: "" }, 0, "empty form"],
    ["call.completed", json, 0, ""],
  ]) {
    answer = given;
    expect(await user.run(["trigger", `twilio:${event}`, "-f", app.target])).toMatchObject({
      exitCode,
      stderr: expect.stringContaining(said),
    });
  }
  const { json: findings } = await user.run(["check", app.target, "--provider", "twilio", "--json"]);
  const failed = findings.filter(({ check, result }) => check === "answers-in-form" && result === "fail");
  expect(failed.map(({ event }) => event)).toEqual(["call.gathered", "call.incoming", "message.received"]);
});
