import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { startApp } from "../support/app.ts";
import { makeCertificate } from "../support/certificate.ts";
import { startLine } from "../support/line.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { startCaddy } from "../support/servers.ts";
import { SLOW } from "../support/slow.ts";
import { isInstalled } from "../support/tools.ts";

/** An HTTP proxy that connects every tunnel to one loopback port, whatever host is asked for. */
async function startProxy(port, login) {
  const asked = [];
  const server = createServer().on("connect", (request, near) => {
    asked.push(request.url);
    near.on("error", () => {});
    if (request.headers["proxy-authorization"] !== `Basic ${btoa(login)}`)
      return near.end("HTTP/1.1 407 Login\r\n\r\n");
    near.write("HTTP/1.1 200 OK\r\n\r\n");
    near.pipe(connect(port, "127.0.0.1").on("error", () => near.destroy())).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { asked, host: `127.0.0.1:${server.address().port}` };
}

describe.runIf(isInstalled("openssl"))("over TLS", () => {
  async function secureRelay(user) {
    const certificate = await makeCertificate();
    const relay = await user.relay(["--tls-cert", certificate.certFile, "--tls-key", certificate.keyFile]);
    return {
      relay,
      ca: certificate.cert,
      env: { WHK_RELAY_URL: relay.url, WHK_RELAY_KEY: relay.key, NODE_EXTRA_CA_CERTS: certificate.certFile },
    };
  }

  test("a relay serves https itself, and a listener trusts it through NODE_EXTRA_CA_CERTS", async () => {
    const user = sandbox();
    const app = await startApp();
    const { relay, ca, env } = await secureRelay(user);
    const wary = user.start(["listen", "--json", "--insecure"], {
      env: { WHK_RELAY_URL: relay.url, WHK_RELAY_KEY: relay.key },
    });
    expect((await wary.event({ state: "reconnecting" })).reason).toContain("NODE_EXTRA_CA_CERTS");
    await wary.stop();

    const listener = await user.listen(["-f", app.target], { env });
    expect((await post(listener.url, "hello", { ca })).text).toBe("ok");
    expect(app.requests[0].headers["x-forwarded-proto"]).toBe("https");
  });

  test("HTTPS_PROXY carries the relay's connection but not the target's, and NO_PROXY turns it off", async () => {
    const user = sandbox();
    const app = await startApp();
    const { relay, ca, env } = await secureRelay(user);
    const proxy = await startProxy(new URL(relay.url).port, "me:hunter2");
    const through = (login) => ({
      ...env,
      HTTPS_PROXY: `http://${login}@${proxy.host}`,
      HTTP_PROXY: `http://${login}@${proxy.host}`,
    });

    const listener = await user.listen(["-f", app.target], { env: through("me:hunter2") });
    expect((await post(listener.url, "hello", { ca })).text).toBe("ok");
    expect(proxy.asked).toEqual([new URL(relay.url).host]);

    await user.listen([], { env: { ...through("me:hunter2"), NO_PROXY: "127.0.0.1" } });
    await user.listen(["--embedded"], { env: through("me:hunter2") });
    expect(proxy.asked).toHaveLength(1);
    const bare = await user.run(["relay", "channels", "list"], {
      env: { ...env, HTTPS_PROXY: `me:hunter2@${proxy.host}` },
    });
    expect([bare.exitCode, proxy.asked.length]).toEqual([0, 2]);

    const refused = await user.run(["listen"], { env: through("me:wrong-password") });
    expect(refused).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(/407.*HTTPS_PROXY/) });
    expect(refused.stderr).not.toContain("wrong-password");
  });

  test.runIf(isInstalled("caddy"))(
    "the whole path works behind Caddy, which is believed about the sender",
    async () => {
      const user = sandbox();
      const app = await startApp();
      const certificate = await makeCertificate();
      const relay = await user.relay(["--trust-proxy"]);
      const { url } = await startCaddy([relay.url], { certificate });
      const env = { NODE_EXTRA_CA_CERTS: certificate.certFile };

      expect((await user.run(["login", "--relay", url], { env, input: `${relay.key}\n` })).exitCode).toBe(0);
      const listener = await user.listen(["-f", app.target, "--secret", SECRET], { env });
      expect(listener.url).toMatch(`${url}/h/`);
      const body = '{ "type":"call_ended", "n":1.0 }\n';
      const answer = await postSigned(listener.url, "xenith", body, {
        ca: certificate.cert,
        headers: { "X-Forwarded-For": "192.0.2.1" },
      });
      expect([answer.text, app.bodies()]).toEqual(["ok", [body]]);
      expect(app.requests[0].headers).toMatchObject({
        "x-forwarded-for": "127.0.0.1",
        "x-forwarded-proto": "https",
        "x-forwarded-host": new URL(url).host,
      });
      expect(await listener.event({ type: "delivery" })).toMatchObject({ verdict: "valid", status: 200 });
    },
  );
});

test("with --trust-proxy, only the last address of X-Forwarded-For is believed", async () => {
  const user = sandbox();
  const app = await startApp();
  const listener = await user.listen(["-f", app.target], {
    via: await user.relay([], { env: { WHK_RELAY_TRUST_PROXY: "1" } }),
  });
  await post(listener.url, "", { headers: { "X-Forwarded-For": "192.0.2.1, 198.51.100.7" } });
  expect(app.requests[0].headers["x-forwarded-for"]).toBe("198.51.100.7");
});

test("a key goes over plain http to another machine only with --allow-http", async () => {
  const user = sandbox();
  const relay = await user.relay();
  const proxy = await startProxy(new URL(relay.url).port, "me:hunter2");
  const env = {
    WHK_RELAY_URL: "http://relay.example.test",
    WHK_RELAY_KEY: relay.key,
    HTTPS_PROXY: `http://me:hunter2@${proxy.host}`,
  };
  for (const command of [["listen"], ["login"], ["relay", "channels", "list"]]) {
    expect(await user.run(command, { env })).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("--allow-http"),
    });
  }
  expect(proxy.asked).toEqual([]);
  expect((await user.listen(["--allow-http"], { env })).url).toMatch("http://relay.example.test/h/");
});

test("login stores only a key that works, for that relay alone, and logout forgets it", async () => {
  const user = sandbox();
  const [relay, other] = await Promise.all([user.relay(), user.relay()]);
  expect((await user.run(["login", "--relay", relay.url], { input: other.key })).exitCode).toBe(2);
  expect((await user.run(["login", "--relay", relay.url], { input: relay.key })).exitCode).toBe(0);
  expect((await user.listen()).url).toMatch(relay.url);

  user.write("whk.json", { relay: other.url });
  const misled = await user.run(["listen"], { env: { WHK_RELAY_KEY: other.key } });
  expect(misled).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(`whk login --relay ${other.url}`) });

  user.write("whk.json", {});
  await user.run(["logout"]);
  expect((await user.listen()).url).not.toMatch(relay.url);
});

test("a line that goes silent is noticed, and the listener comes back on the same URL", SLOW, async () => {
  const user = sandbox();
  const app = await startApp();
  const relay = await user.relay();
  const line = await startLine(relay.url);
  const listener = await user.listen(["-f", app.target], { via: { url: line.url, key: relay.key } });
  line.stall();
  const answer = post(listener.url, "while asleep");

  expect((await listener.event({ state: "reconnecting" })).reason).toContain("went silent");
  expect((await answer).headers["whk-status"]).toBe("queued");
  await app.received(1);
  expect((await post(listener.url, "awake")).text).toBe("ok");
  expect(app.bodies()).toEqual(["while asleep", "awake"]);
});

test("a hundred events all arrive though the socket is cut at 30 and the listener killed at 60", SLOW, async () => {
  const user = sandbox();
  const app = await startApp();
  const relay = await user.relay();
  const line = await startLine(relay.url);
  const listen = () => user.listen(["-f", app.target], { via: { url: line.url, key: relay.key } });
  const listener = await listen();
  for (let number = 1; number <= 100; number++) {
    if (number === 30) line.cut();
    if (number === 60) await listener.stop("SIGKILL");
    expect((await post(listener.url.replace(line.url, relay.url), String(number))).status).toBe(200);
  }
  const second = await listen();
  await second.waitFor(() => new Set(app.bodies()).size === 100);
});

test.each([
  [["--max-body", "26mb"], {}, "up to 25 MiB"],
  [["--tls-cert", "cert.pem"], {}, "go together"],
  [["--redis", "http://:hunter2@localhost"], {}, "not a Redis URL"],
  [[], { WHK_RELAY_PORT: "eighty" }, "WHK_RELAY_PORT"],
  [[], { WHK_RELAY_TRUST_PROXY: "maybe" }, "1 or 0"],
])("relay serve %j with %j explains what is wrong", async (args, env, advice) => {
  const result = await sandbox().run(["relay", "serve", ...args], { env });
  expect(result).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringContaining(advice) });
  expect(result.stderr).not.toContain("hunter2");
});
