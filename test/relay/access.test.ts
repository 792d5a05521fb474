import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { DEPLOYMENTS, deploy } from "../support/deployment.ts";
import { startLine } from "../support/line.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { describeRelays } from "../support/slow.ts";
import { until } from "../support/until.ts";

const call = (url, key, method = "GET", headers = {}) =>
  post(url, "", { method, headers: { Authorization: `Bearer ${key}`, ...headers } });
const WRONG_KEY = `whk_${"0".repeat(64)}`;

describeRelays(DEPLOYMENTS, "%s", (kind) => {
  test("a key is shown once and stored only as a hash, and a listener without one is refused", async () => {
    const user = sandbox();
    const relay = await deploy(user, kind);
    expect(relay.key).toMatch(/^whk_[0-9a-f]{64}$/);
    const folder = relay.redis
      ? join((await relay.redis.cli("config", "get", "dir")).split("\n")[1], "appendonlydir")
      : relay.storage[1];
    const stored = readdirSync(folder)
      .map((name) => readFileSync(join(folder, name), "latin1"))
      .join();
    expect(stored).toContain(relay.keyId);
    expect(stored + (await relay.operator("keys", "list")).stdout).not.toContain(relay.key.slice(4));

    const token = (await (await rawListener(relay)).hello("dev")).split("/").at(-1);
    for (const key of [undefined, WRONG_KEY, token])
      await expect(rawListener({ url: relay.url, key })).rejects.toThrow("401");
    const refused = await user.run(["listen"], { env: { WHK_RELAY_URL: relay.url, WHK_RELAY_KEY: WRONG_KEY } });
    expect(refused).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringContaining("refused the key") });
  });

  test.each(["revoke", "rotate"])("to %s a key ends its open listener, which exits 2 and says why", async (action) => {
    const user = sandbox();
    const relay = await deploy(user, kind);
    const listener = await user.listen([], { via: relay });
    const bystander = await user.listen(["--channel", "other"], { via: { ...relay, ...(await relay.newKey()) } });

    const [result] = (await relay.operator("keys", action, relay.keyId)).json;
    expect(await listener.exited).toBe(2);
    expect(listener.stderr).toContain("revoked or rotated");
    expect((await call(`${relay.front}/v1/me`, relay.key)).status).toBe(401);
    expect((await post(relay.outside(bystander.url))).headers["whk-status"]).toBe("captured");
    if (action === "rotate")
      expect((await user.listen([], { via: { url: relay.url, key: result.key } })).url).toBe(listener.url);
  });

  test("two organisations each have a channel dev, and neither can see or touch the other's", async () => {
    const user = sandbox();
    const relay = await deploy(user, kind);
    const rival = await relay.newKey("rival", "--admin");
    const [ours, theirs] = [await rawListener(relay), await rawListener({ ...relay, ...rival })];
    const [ourUrl, theirUrl] = [await ours.hello("dev"), await theirs.hello("dev")];
    expect(ourUrl).not.toBe(theirUrl);

    const answer = post(relay.outside(ourUrl), "for acme");
    const { id } = await ours.frame("delivery");
    theirs.send({ type: "answer", id, status: 200, headers: [] }, "from the rival");
    theirs.send({ type: "ack", ids: [id] });
    theirs.send({ type: "excuse", id, excuse: "dropped" });
    expect(await theirs.frame("told")).toMatchObject({ heard: false });
    ours.send({ type: "answer", id, status: 200, headers: [] }, "from acme");
    expect((await answer).text).toBe("from acme");

    const api = async (route, method) => call(`${relay.front}/v1/${route}`, rival.key, method);
    expect(JSON.parse((await api("channels")).text)).toMatchObject([{ org: "rival", name: "dev", queued: 0 }]);
    expect(JSON.parse((await api("keys")).text).map((key) => key.id)).toEqual([rival.id]);
    expect((await api(`keys/${relay.keyId}`, "DELETE")).status).toBe(404);
    expect((await api(`keys/${relay.keyId}/rotate`, "POST")).status).toBe(404);
    expect((await api("keys?org=acme", "POST")).status).toBe(403);
    expect((await relay.operator("channels", "delete", "dev")).stderr).toContain("--org");
    expect((await api("channels/dev", "DELETE")).status).toBe(200);
    expect((await relay.operator("channels", "list")).json).toMatchObject([{ org: "acme", queued: 1 }]);
  });

  test("an admin key manages keys and reads metrics from afar, and a user key cannot", async () => {
    const user = sandbox();
    const relay = await deploy(user, kind);
    const admin = await relay.newKey("acme", "--admin");
    const remotely = (key, ...words) =>
      user.run(["relay", "keys", ...words, "--relay", relay.front, "--json"], { env: { WHK_RELAY_KEY: key } });

    const [made] = (await remotely(admin.key, "create", "--org", "acme")).json;
    expect(made).toEqual({
      id: expect.stringMatching(/^key_/),
      key: expect.stringMatching(/^whk_/),
      org: "acme",
      role: "user",
    });
    expect(await remotely(made.key, "list")).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("admin key"),
    });
    const [rotated] = (await remotely(admin.key, "rotate", made.id)).json;
    expect((await call(`${relay.url}/v1/me`, rotated.key)).status).toBe(200);
    expect((await remotely(admin.key, "revoke", made.id)).exitCode).toBe(0);
    expect((await remotely(admin.key, "list")).json.map(({ id }) => id)).toEqual([relay.keyId, admin.id]);

    await post((await user.listen([], { via: relay })).url);
    expect((await post(`${relay.url}/metrics`, "", { method: "GET" })).status).toBe(401);
    expect((await call(`${relay.url}/metrics`, relay.key)).status).toBe(403);
    const { text } = await call(`${relay.url}/metrics`, admin.key);
    expect(text).toContain('whk_requests_total{ending="captured"} 1\n');
    expect(text).toContain("whk_listeners 1\n");
  });

  test("a channel can be listed with its depth, given a new URL that keeps its queue, and deleted", async () => {
    const user = sandbox();
    const app = await startApp();
    const relay = await deploy(user, kind);
    const channels = (...words) =>
      user.run(["relay", "channels", ...words, "--json"], {
        env: { WHK_RELAY_URL: relay.url, WHK_RELAY_KEY: relay.key },
      });
    const first = await user.listen(["--channel", "dev"], { via: relay });
    await first.stop();
    await post(relay.outside(first.url), "queued");
    expect((await channels("list")).json).toMatchObject([{ name: "dev", queued: 1, url: first.url }]);

    const [{ url }] = (await channels("rotate", "dev")).json;
    const listener = await user.listen(["--channel", "dev", "-f", app.target], { via: relay });
    expect(listener.url).toBe(url);
    await app.received(1);
    await until(async () => (await post(relay.outside(first.url))).status === 404);

    await listener.event({ type: "ready", url: (await channels("rotate", "dev")).json[0].url });
    expect((await channels("delete", "dev", "--org", "rival")).stderr).toContain("not one of rival's");
    const upload = request((await channels("list")).json[0].url, {
      method: "POST",
      headers: { Expect: "100-continue" },
    });
    await once(upload, "continue");
    expect((await channels("delete", "dev")).exitCode).toBe(0);
    expect((await once(upload.end("too late"), "response"))[0].resume().statusCode).toBeOneOf([404, 408]);
    expect([await listener.exited, listener.stderr]).toEqual([2, expect.stringContaining("was deleted")]);
    expect((await channels("delete", "dev")).stderr).toContain('no channel "dev"');
  });

  test("the same key takes a half-open listener's channel over at once, and another key needs --takeover", async () => {
    const relay = await deploy(sandbox(), kind);
    const line = await startLine(relay.url);
    const listen = (via, ...flags) => sandbox().listen(["--channel", "dev", ...flags], { via });
    const first = await listen({ url: line.url, key: relay.key });
    line.stall();
    const second = await listen({ url: relay.front, key: relay.key });
    expect(new URL(second.url).pathname).toBe(new URL(first.url).pathname);
    expect((await post(second.url)).headers["whk-status"]).toBe("captured");
    line.cut();
    expect([await first.exited, first.stderr]).toEqual([1, expect.stringContaining("taken this channel over")]);

    const other = { url: relay.url, key: (await relay.newKey()).key };
    const refused = await sandbox().run(["listen", "--channel", "dev"], {
      env: { WHK_RELAY_URL: other.url, WHK_RELAY_KEY: other.key },
    });
    expect(refused).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("--takeover") });
    await listen(other, "--takeover");
    expect(await second.exited).toBe(1);
  });

  test("a channel over its rate gets 429 at every node, and its neighbour does not", async () => {
    const relay = await deploy(sandbox(), kind, ["--rate-limit", 1]);
    const urls = [];
    for (const name of ["busy", "calm"]) {
      const listener = await rawListener(relay);
      urls.push(await listener.hello(name));
      listener.ws.close();
    }
    const answers = await Promise.all(
      Array.from({ length: 18 }, (_, index) => post(index % 2 ? urls[0] : relay.outside(urls[0]))),
    );
    const [taken, refused] = [200, 429].map((wanted) => answers.filter(({ status }) => status === wanted));
    expect(taken.length).toBeGreaterThanOrEqual(10);
    expect(taken.length + refused.length).toBe(18);
    expect(taken.map(({ headers }) => headers["x-ratelimit-remaining"])).toContain("9");
    expect(refused[0].headers).toMatchObject({ "retry-after": "1", "x-ratelimit-remaining": "0" });
    expect(Math.abs(refused[0].headers["x-ratelimit-reset"] - Date.now() / 1000)).toBeLessThan(60);
    expect((await post(urls[1])).status).toBe(200);
  });

  test("control requests are limited per key, and failed ones per address without locking out a good key", async () => {
    const relay = await deploy(sandbox(), kind);
    const statuses = async (key, count, headers = () => ({})) =>
      (
        await Promise.all(
          Array.from({ length: count }, (_, index) => call(`${relay.front}/v1/me`, key, "GET", headers(index))),
        )
      ).map(({ status }) => status);
    const guesses = await statuses(WRONG_KEY, 40, (index) => ({ "X-Forwarded-For": `192.0.2.${index}` }));
    expect(new Set(guesses)).toEqual(new Set([401, 429]));
    await expect(rawListener({ url: relay.url, key: WRONG_KEY })).rejects.toThrow(/429|401/);

    const calls = await statuses(relay.key, 130);
    expect(calls.filter((status) => status === 200).length).toBeGreaterThanOrEqual(100);
    expect(new Set(calls)).toEqual(new Set([200, 429]));
    expect(await (await rawListener(relay)).hello("dev")).toContain("/h/");
  });

  test("expired requests are counted to the listener and in the log", async () => {
    const user = sandbox();
    const relay = await deploy(user, kind, ["--retention", "500ms"]);
    const first = await user.listen([], { via: relay });
    await first.stop();
    await Promise.all([1, 2, 3].map(() => post(relay.outside(first.url), "old")));
    const expired = () =>
      relay.nodes.flatMap(({ process }) => process.events).reduce((sum, { count = 0 }) => sum + count, 0);
    await until(() => expired() === 3);
    const second = await user.listen([], { via: relay });
    await second.waitFor(() => second.stderr.includes("3 deliveries waited too long"));
  });

  test("neither a sender nor an app can speak for the relay, and the log holds nothing private", async () => {
    const user = sandbox();
    const headers = { "Content-Type": "text/html", "Set-Cookie": "a=b", "Whk-Status": "forged" };
    const app = await startApp(() => ({ headers, body: "<script>answer-text</script>" }));
    const relay = await deploy(user, kind);
    const listener = await user.listen(["-f", app.target], { via: relay });

    const forged = {
      "Whk-Delivery-Id": "dlv_forged",
      whk_public_url: "x",
      "X-Forwarded-For": "192.0.2.1",
      "X-Forwarded-Proto": "https",
    };
    const answer = await post(`${relay.outside(listener.url)}/path-text?q=query-text`, "body-text", {
      headers: forged,
    });
    expect(answer.headers).toMatchObject({
      "whk-status": "delivered",
      "x-content-type-options": "nosniff",
      "content-security-policy": expect.stringMatching(/^sandbox;/),
    });
    expect(answer.headers["set-cookie"]).toBeUndefined();
    const id = answer.headers["whk-delivery-id"];
    expect(app.requests[0].headers).toMatchObject({
      "whk-delivery-id": id,
      "x-forwarded-for": "127.0.0.1",
      "x-forwarded-proto": "http",
    });
    expect(app.requests[0].headers.whk_public_url).toBeUndefined();

    await post(`${relay.outside(listener.url)}/../path-text`, "body-text");
    const { process: front } = relay.nodes.at(-1);
    expect(await front.event({ type: "request" })).toMatchObject({ level: "info", id, status: 200, org: "acme" });
    await front.event({ type: "refusal", reason: "bad-path" });
    await relay.nodes[0].process.event({ type: "listener" });
    const log = relay.nodes.map(({ process }) => process.stdout + process.stderr).join();
    for (const text of [relay.key, listener.url.split("/").at(-1), "-text"]) expect(log).not.toContain(text);
    await until(async () => (await relay.operator("channels", "list")).json[0].queued === 0);
  });

  test("on SIGTERM a sender who is waiting still gets the app's answer", async () => {
    const user = sandbox();
    let release;
    const app = await startApp(
      () =>
        new Promise((resolve) => {
          release = resolve;
        }),
    );
    const relay = await deploy(user, kind);
    const listener = await user.listen(["-f", app.target], { via: relay });
    for (const route of ["healthz", "readyz"])
      expect((await post(`${relay.front}/${route}`, "", { method: "GET" })).status).toBe(200);

    const answer = post(relay.outside(listener.url));
    await app.received(1);
    const exited = relay.nodes.at(-1).process.stop();
    await until(() =>
      post(`${relay.front}/readyz`).then(
        () => false,
        () => true,
      ),
    );
    release({ body: "in time" });
    expect([(await answer).text, await exited]).toEqual(["in time", 0]);
  });
});
