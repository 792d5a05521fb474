import { join as joinPath } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../src/relay/context.ts";
import { createKey } from "../../src/relay/keys.ts";
import { openRedisStore } from "../../src/relay/redis/store.ts";
import { startRelay } from "../../src/relay/relay.ts";
import { openSqliteStore } from "../../src/relay/sqlite/store.ts";
import { freePort, startApp } from "../support/app.ts";
import { DEPLOYMENTS } from "../support/deployment.ts";
import { beginRequest, openWebSocket, SSE, startStreamingApp, startWebSocketApp } from "../support/live.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, toolCall } from "../support/sender.ts";
import { startRedis } from "../support/servers.ts";
import { describeRelays, SLOW } from "../support/slow.ts";
import { SHARED, startTeam } from "../support/team.ts";
import { until } from "../support/until.ts";

const TAKEN = "It went to another member of the channel.";
const ask = (url, id) => postSigned(url, "hms-sovereign", toolCall(id));
const told = ({ status, headers, text }) => `${status} ${headers["whk-status"]} ${text}`.trim();
const saying = (name) => startApp(() => ({ body: name }));

describeRelays(DEPLOYMENTS, "a shared channel on %s", (kind) => {
  test("gives every member every delivery, and catches up one who was away, until it is removed", async () => {
    const { user, via, join, members } = await startTeam(kind);
    const [ann, bob] = [await saying("ann"), await saying("bob")];
    const [first, second] = [await join(ann), await join(bob)];
    const { url } = first;
    expect(second.url).toBe(url);
    await post(url, "both");
    await Promise.all([first, second].map((listener) => listener.event({ outcome: "delivered" })));
    await second.stop();
    for (const body of ["one", "two"]) expect(told(await post(url, body))).toBe("200 delivered ann");
    const away = (await members()).find(({ connected }) => !connected);
    expect(away).toMatchObject({ channel: "team", who: via.keyId, queued: 2 });

    const back = await join(bob);
    await bob.received(3);
    expect([ann.bodies(), bob.bodies()]).toEqual(Array(2).fill(["both", "one", "two"]));
    expect(new Set([...ann.requests, ...bob.requests].map(({ headers }) => headers["whk-delivery-id"])).size).toBe(6);

    const env = { WHK_RELAY_URL: via.url, WHK_RELAY_KEY: via.key };
    await user.run(["relay", "channels", "remove-member", "team", away.name, "--relay", via.url], { env });
    expect([await back.exited, back.stderr]).toEqual([2, expect.stringContaining("was removed")]);
    expect((await via.operator("channels", "list")).json).toMatchObject([{ name: "team", members: 1 }]);

    const [{ path }] = (await via.operator("channels", "rotate", "team")).json;
    await first.event({ type: "ready", url: via.url + path });
    expect(told(await post(via.url + path))).toBe("200 delivered ann");
    await via.operator("channels", "delete", "team");
    expect(await first.exited).toBe(2);
  });

  test("tells the sender the first 2xx, else another answer, else queued, and a member retries what its app dropped", async () => {
    const { join } = await startTeam(kind);
    let drops = 0;
    const quick = await startApp(({ url }, response) => {
      if (url !== "/drop") return { status: 500, body: "quick" };
      return drops++ === 0 ? void response.destroy() : {};
    });
    let release;
    const slow = await startApp(async ({ url }) => {
      await (url === "/stuck" ? new Promise((resolve) => (release = resolve)) : sleep(50));
      return { status: url === "/fail" ? 422 : 200, body: "slow" };
    });
    const [first, second] = [await join(quick), await join(slow)];
    const { url } = first;
    expect(told(await post(url))).toBe("200 delivered slow");
    expect(told(await post(`${url}/fail`))).toMatch(/^(500|422) delivered/);
    expect(told(await post(`${url}/stuck`))).toBe("500 delivered quick");
    (await until(() => release))();
    await second.stop();
    expect(told(await post(`${url}/drop`))).toBe("200 queued");
    await until(() => drops === 2);
    await first.stop();
    expect(told(await post(url))).toBe("200 queued");
    expect(told(await ask(url))).toBe("503 missed");
  });

  test("gives a question to the latest member whose filters take it, and passes over one that is frozen", async () => {
    const { join } = await startTeam(kind);
    const apps = [await saying("ann"), await saying("bob"), await saying("cat")];
    const ann = await join(apps[0]);
    const bob = await join(apps[1]);
    await join(apps[2], ["--where", "body:message.tool_call_list[0].id=for-cat"]);
    expect([(await ask(ann.url, "for-cat")).text, (await ask(ann.url, "other")).text]).toEqual(["cat", "bob"]);
    await ann.waitFor(
      () => ann.events.filter(({ outcome, reason }) => outcome === "skipped" && reason === TAKEN).length === 2,
    );

    bob.signal("SIGSTOP");
    expect((await ask(ann.url, "frozen")).text).toBe("ann");
    bob.signal("SIGCONT");
    await bob.waitFor(() => bob.events.filter(({ type }) => type === "delivery").length === 3);
    expect(apps.map(({ requests }) => requests.length)).toEqual([1, 1, 1]);
  });

  test("gives a WebSocket to one member, and reads to its end a streamed answer that was not chosen", async () => {
    const { join } = await startTeam(kind);
    const [ann, bob] = [await startStreamingApp(), await startStreamingApp()];
    const [first, second] = [await join(ann), await join(bob)];
    const begun = beginRequest(`${first.url}/stream`);
    const [chosen, other] = [await ann.next(), await bob.next()];
    chosen.writeHead(200, SSE).write("ann");
    const answer = await begun;
    other.writeHead(200, SSE).write("bob");
    chosen.end();
    expect([await answer.ending, answer.body().toString()]).toEqual(["complete", "ann"]);
    await new Promise((resolve) => other.end(Buffer.alloc(2 ** 20), resolve));
    const { id } = await second.event({ outcome: "delivered" });
    expect(id).not.toBe(answer.headers["whk-delivery-id"]);

    const sockets = await startWebSocketApp();
    await join(sockets);
    (await openWebSocket(first.url)).ws.send("hello");
    expect(await (await sockets.next()).received(1)).toEqual(["hello"]);
    for (const listener of [first, second]) await listener.event({ event: "websocket", reason: TAKEN });
  });

  test("is made of an idle channel with its URL, never of one in use, and then refuses a listener that is no member", async () => {
    const { user, via, join } = await startTeam(kind);
    const env = { WHK_RELAY_URL: via.url, WHK_RELAY_KEY: via.key };
    const sole = await user.listen(["--channel", "team"], { via });
    expect(await user.run(["listen", ...SHARED], { env })).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("is not shared"),
    });
    await sole.stop();
    const { url } = await join(await saying("ann"));
    expect([url, (await post(url)).text]).toEqual([via.outside(sole.url), "ann"]);

    const raw = await rawListener(via);
    raw.send({ type: "hello", channel: "team", takeover: true, policy: { offline: "queue", questions: [] } });
    expect(await raw.frame("goodbye")).toMatchObject({
      reason: "refused",
      message: expect.stringContaining("--shared"),
    });
  });

  test("drops a member that stays away past the retention, and keeps one that is connected", SLOW, async () => {
    const { join, members } = await startTeam(kind, ["--retention", "1s"]);
    const [ann, bob] = [await saying("ann"), await saying("bob")];
    await join(ann);
    await (await join(bob)).stop();
    await until(async () => (await members()).length === 1);
    expect(await members()).toMatchObject([{ connected: true }]);
    const back = await join(bob);
    await back.waitFor(() => back.stderr.includes("only what comes from now on"));
  });

  test("keeps room in the organisation's storage while a member is away", SLOW, async () => {
    const { join } = await startTeam(kind, ["--org-storage", "100kb"]);
    const [ann, bob] = [await saying("ann"), await saying("bob")];
    const [away, present] = [await join(ann), await join(bob)];
    await away.stop();
    for (let sent = 1; sent <= 14; sent++) {
      // The relay measures a nearly full organisation every 50 ms.
      await sleep(100);
      expect(told(await post(present.url, "x".repeat(8000)))).toBe("200 delivered bob");
      await present.waitFor(() => present.stdout.split('"delivered"').length > sent);
    }
    const back = await join(ann);
    await back.waitFor(() => back.stderr.includes("went only to the other members"));
  });

  test("counts what a full queue misses and tells its member, and refuses the sender only when every queue is full", async () => {
    const user = sandbox();
    const store = kind.includes("Redis")
      ? await openRedisStore({ urls: (await startRedis()).url, cluster: false })
      : openSqliteStore(joinPath(user.root, "relay"));
    const settings = { ...DEFAULT_SETTINGS, port: 0, queueLimit: { deliveries: 2, bytes: 2 ** 20 } };
    const relay = await startRelay({ settings, store, emit() {} });
    onTestFinished(() => relay.close().then(store.close));
    const via = { url: relay.url, key: (await createKey(store.keys, "acme", "user", Date.now())).key };
    const [ann, bob] = [await saying("ann"), await saying("bob")];
    const join = (app) => user.listen([...SHARED, "-f", app.port], { via });
    const first = await join(ann);
    await first.stop();
    for (const body of ["1", "2"]) await post(first.url, body);
    const keep = await user.listen([...SHARED, "-f", bob.port], { via, env: { WHK_HOME: joinPath(user.root, "bob") } });
    await keep.stop();
    const statuses = [];
    for (const body of ["3", "4", "5"]) statuses.push((await post(first.url, body)).status);
    expect(statuses).toEqual([200, 200, 503]);

    const back = await join(ann);
    await back.waitFor(() => back.stderr.includes("2 deliveries went only to the other members"));
    await ann.received(2);
    expect(ann.bodies()).toEqual(["1", "2"]);
  });
});

test("a question on async routes is held by one member only", async () => {
  const { user, via } = await startTeam("SQLite");
  const ports = [await freePort(), await freePort()];
  const listeners = [];
  for (const port of ports) {
    user.write("whk.json", { routes: [{ forward: port, async: true }] });
    listeners.push(await user.listen(SHARED, { via }));
  }
  expect(told(await ask(listeners[0].url))).toBe("200 queued");
  await listeners[0].event({ outcome: "skipped", reason: TAKEN });
  await (await startApp(undefined, { port: ports[1] })).received(1);
});

test("a cloned whk.json joins a shared channel only with the user's consent", async () => {
  const { user, via } = await startTeam("SQLite");
  const env = { WHK_RELAY_URL: via.url, WHK_RELAY_KEY: via.key };
  user.write("whk.json", { channel: "team", shared: true });
  expect(await user.run(["listen"], { env })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/asks to join the shared channel "team".*--shared/s),
  });
  expect((await via.operator("channels", "list")).json).toEqual([]);
  await user.listen(["--shared"], { via });
  expect((await via.operator("channels", "list")).json).toMatchObject([{ name: "team", members: 1 }]);

  expect((await user.run(["listen", "--shared"])).stderr).toContain("needs a separate relay");
  user.write("whk.json", { shared: true });
  expect((await user.run(["listen"], { env })).stderr).toContain("shared needs a channel");
});
