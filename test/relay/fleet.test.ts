import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { makeCertificate } from "../support/certificate.ts";
import { deploy, hasRedis, startNode } from "../support/deployment.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET, toolCall } from "../support/sender.ts";
import { startRedis, startRedisCluster } from "../support/servers.ts";
import { SLOW } from "../support/slow.ts";
import { isInstalled } from "../support/tools.ts";
import { until } from "../support/until.ts";

const status = async (url) => (await post(url, "", { method: "GET" })).status;
const newKey = async (user, storage, options = {}) =>
  (await user.run(["relay", "keys", "create", "--org", "acme", ...storage], options)).stdout.trim();

describe.runIf(hasRedis)("a fleet on Redis", () => {
  test("a sender at one node gets the answer of an app whose listener is at another", async () => {
    const user = sandbox();
    const app = await startApp(({ body }, response) =>
      String(body) === "drop" ? response.destroy() : { status: 201, body },
    );
    const relay = await deploy(user, "Redis");
    const listener = await user.listen(["-f", app.target, "--secret", SECRET], { via: relay });
    const url = relay.outside(listener.url);

    expect(await postSigned(url, "hms-sovereign", toolCall())).toMatchObject({
      status: 201,
      text: JSON.stringify(toolCall()),
    });
    const large = Buffer.alloc(25 * 2 ** 20, 0xfe);
    expect((await post(url, large)).body.equals(large)).toBe(true);
    const dropped = await post(url, "drop");
    expect(dropped.status).toBe(502);
    await listener.event({ id: dropped.headers["whk-delivery-id"], outcome: "failed" });

    await relay.nodes[0].process.stop("SIGKILL");
    await until(async () => (await postSigned(url, "hms-sovereign", toolCall())).status === 503);
    expect((await post(url, "later")).headers["whk-status"]).toBe("queued");
    await relay.nodes[0].start();
    await until(() => app.requests.at(-1).body.toString() === "later");
    await listener.event({ event: "tool-calls", outcome: "missed" });
  });

  test.each(["killed", "frozen"])(
    "while Redis is %s a node answers 503 and is not ready, and then it recovers",
    SLOW,
    async (fate) => {
      const user = sandbox();
      const app = await startApp();
      const relay = await deploy(user, "Redis");
      const listener = await user.listen(["-f", app.target], { via: relay });
      if (fate === "killed") await relay.redis.kill();
      else process.kill(relay.redis.pid, "SIGSTOP");

      expect(await post(relay.outside(listener.url), "refused")).toMatchObject({
        status: 503,
        headers: { "retry-after": "5" },
      });
      const late = await startNode(user, relay.storage);
      for (const url of [relay.front, late.url])
        expect([await status(`${url}/readyz`), await status(`${url}/healthz`)]).toEqual([503, 200]);
      expect((await late.process.event({ type: "fault" })).reason).toContain("Cannot use Redis");
      await listener.event({ state: "reconnecting" });

      if (fate === "killed") await relay.redis.start();
      else process.kill(relay.redis.pid, "SIGCONT");
      await listener.event({ state: "connected" });
      await until(async () => (await status(`${late.url}/readyz`)) === 200);
      expect((await post(listener.url.replace(relay.url, late.url), "taken")).text).toBe("ok");
    },
  );

  test("a Redis whose memory is full refuses senders, and still lets a listener drain it", SLOW, async () => {
    const user = sandbox();
    const app = await startApp();
    const relay = await deploy(user, "Redis");
    const first = await user.listen(["-f", app.target], { via: relay });
    await first.stop();
    await post(first.url, "promised");
    await relay.redis.cli("config", "set", "maxmemory", 1);
    expect([(await post(first.url, "refused")).status, await status(`${relay.url}/readyz`)]).toEqual([503, 503]);

    await user.listen(["-f", app.target], { via: relay });
    await until(async () => (await relay.operator("channels", "list")).json[0].queued === 0);
    expect(app.bodies()).toEqual(["promised"]);
  });

  test("the main path works on a cluster of three shards, over which channels spread", SLOW, async () => {
    const user = sandbox();
    const app = await startApp(({ body }) => ({ body }));
    const { url, shards } = await startRedisCluster();
    const storage = ["--redis", url, "--redis-cluster"];
    const key = await newKey(user, storage);
    const [near, far] = await Promise.all([startNode(user, storage), startNode(user, storage)]);
    const via = { url: near.url, key };

    const first = await user.listen(["-f", app.target], { via });
    const outside = first.url.replace(near.url, far.url);
    expect((await post(outside, "live")).text).toBe("live");
    await first.stop();
    for (const body of ["1", "2", "3"]) expect((await post(outside, body)).headers["whk-status"]).toBe("queued");
    const second = await user.listen(["-f", app.target], { via });
    await app.received(4);
    expect(app.bodies()).toEqual(["live", "1", "2", "3"]);
    expect((await user.run(["trigger", "call_ended"])).exitCode).toBe(0);

    for (let count = 0; count < 40; count++) await (await rawListener(via)).hello(`spread-${count}`);
    for (const shard of shards) expect(await shard.cli("keys", "*:state")).toContain("whk:1:");

    await shards[1].kill();
    await second.event({ state: "reconnecting" });
    await shards[1].start();
    await until(async () => (await post(outside, "again")).text === "again");

    const withoutFlag = await user.run(["relay", "keys", "list", "--redis", url]);
    expect(withoutFlag).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("add --redis-cluster") });
  });

  test.runIf(isInstalled("openssl"))(
    "TLS and a password work through the URL, and a wrong password is not repeated",
    SLOW,
    async () => {
      const { certFile, keyFile } = await makeCertificate();
      const user = sandbox({ NODE_EXTRA_CA_CERTS: certFile });
      const port = await freePort();
      await startRedis([
        "--tls-port",
        port,
        "--tls-cert-file",
        certFile,
        "--tls-key-file",
        keyFile,
        "--tls-auth-clients",
        "no",
        "--requirepass",
        "p@ss",
      ]);
      const env = { WHK_RELAY_REDIS: `rediss://:p%40ss@localhost:${port}/2` };
      const key = await newKey(user, [], { env });
      const listener = await user.listen([], { via: { ...(await startNode(user, [], [], { env })), key } });
      expect((await post(listener.url)).headers["whk-status"]).toBe("captured");

      const refused = await user.run(["relay", "serve", "--port", 0, "--redis", `rediss://:hunter2@localhost:${port}`]);
      expect(refused).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("Check the user and password") });
      expect(refused.stderr).not.toContain("hunter2");
    },
  );

  test.each([
    [[], []],
    [
      ["--appendonly", "no", "--appendfsync", "everysec", "--maxmemory-policy", "allkeys-lru"],
      ["appendonly no", "appendfsync everysec", "allkeys-lru"],
    ],
    [["--rename-command", "CONFIG", ""], ["does not show"]],
  ])("a node on Redis with %j warns of %j, and serves", async (settings, warnings) => {
    const node = await startNode(sandbox(), ["--redis", (await startRedis(settings)).url]);
    expect([await status(`${node.url}/readyz`), await status(`${node.url}/nothing`)]).toEqual([200, 404]);
    await node.process.event({ type: "refusal" });
    const said = node.process.events.filter(({ type }) => type === "warning").map(({ reason }) => reason);
    expect(said).toEqual(warnings.map((words) => expect.stringContaining(words)));
  });

  test("nothing about Redis loads without the flag", SLOW, async () => {
    async function loadsRedis(storage) {
      const user = sandbox();
      const spy = user.write(
        "spy.cjs",
        'process.on("exit", () => console.log(JSON.stringify({ loaded: Object.keys(require.cache) })));',
      );
      const node = await startNode(user, storage, [], { env: { NODE_OPTIONS: `--require=${spy}` } });
      await node.process.stop();
      const { loaded } = node.process.events.find((event) => event.loaded);
      return loaded.some((file) => readFileSync(file, "utf8").includes("enableAutoPipelining"));
    }
    expect([await loadsRedis([]), await loadsRedis(["--redis", (await startRedis()).url])]).toEqual([false, true]);
  });
});
