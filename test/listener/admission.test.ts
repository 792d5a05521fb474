import { describe, expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { openHistory, TARGET } from "../support/records.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET, toolCall } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { until } from "../support/until.ts";

const report = (id, type = "report.created") => ({ id, type });
const idsAt = (app) => app.bodies().map((body) => JSON.parse(body).id);
const outcomes = async (user) => (await user.run(["list", "--json"])).json.map(({ outcome }) => outcome).reverse();

/** Holds what `send` posts, and stops. */
async function hold(user, flags, send) {
  const listener = await user.listen(["-f", await freePort(), ...flags]);
  await send(listener.url);
  await listener.stop();
}

/** Restarts with an app, and resolves once a live delivery has come in behind the backlog. */
async function restart(user, flags, secret = SECRET) {
  const app = await startApp();
  const listener = await user.listen(["-f", app.target, ...flags]);
  await postSigned(listener.url, "whistle", report("live"), { secret });
  await until(() => idsAt(app).includes("live"));
  await listener.stop();
  return app;
}

describe("after a restart, the settings in force decide about what was held", () => {
  test("--strict blocks a held forgery", async () => {
    const user = sandbox({ WHISTLE_WEBHOOK_SECRET: SECRET });
    await hold(user, [], async (url) => {
      await postSigned(url, "whistle", report("forged"), { secret: "a guess" });
      await postSigned(url, "whistle", report("genuine"));
    });
    expect(idsAt(await restart(user, ["--strict"]))).toEqual(["genuine", "live"]);
    expect(await outcomes(user)).toEqual(["blocked", "delivered", "delivered"]);
  });

  test("--events skips a held event that does not fit", async () => {
    const user = sandbox();
    await hold(user, [], async (url) => {
      await postSigned(url, "whistle", report("other", "report.closed"));
      await postSigned(url, "whistle", report("fits"));
    });
    expect(idsAt(await restart(user, ["--events", "report.created"]))).toEqual(["fits", "live"]);
    expect(await outcomes(user)).toEqual(["skipped", "delivered", "delivered"]);
  });

  test("a verdict is found again with today's secret", async () => {
    const user = sandbox();
    await hold(user, ["--secret", "old"], async (url) => {
      await postSigned(url, "whistle", report("old"), { secret: "old" });
      await postSigned(url, "whistle", report("new"), { secret: "new" });
    });
    expect(idsAt(await restart(user, ["--strict", "--secret", "new"], "new"))).toEqual(["new", "live"]);
    expect((await user.run(["list", "--json"])).json.slice(1)).toMatchObject([
      { verdict: "valid", outcome: "delivered" },
      { outcome: "blocked", reason: "It is invalid with the secrets now in force." },
    ]);
  });

  test("a sender who was told queued is still served under --offline reject", async () => {
    const user = sandbox();
    await hold(user, [], (url) => postSigned(url, "whistle", report("promised")));
    const app = await startApp();
    await user.listen(["-f", app.target, "--offline", "reject"]);
    await app.received(1);
    expect(idsAt(app)).toEqual(["promised"]);
  });

  test("a target that has had a delivery does not get it again when another route is removed", async () => {
    const user = sandbox();
    const app = await startApp();
    user.write("whk.json", { routes: [{ forward: await freePort() }, { forward: app.target }] });
    const first = await user.listen();
    await postSigned(first.url, "whistle", report("once"));
    await first.event({ outcome: "delivered" });
    await first.stop();

    user.write("whk.json", { forward: app.target });
    const second = await user.listen();
    await postSigned(second.url, "whistle", report("live"));
    await second.stop();
    expect([idsAt(app), await outcomes(user)]).toEqual([
      ["once", "live"],
      ["delivered", "delivered"],
    ]);
  });
});

describe("what was under way when the listener was killed", () => {
  /** Resolves to the statuses that the senders got. */
  async function killWhileAppHangs(user, via, flags, sends) {
    const app = await startApp(() => undefined);
    const listener = await user.listen(["-f", app.target, ...flags], { via });
    const answers = sends.map((send) => send(listener.url));
    await until(async () => (await outcomes(user)).length === sends.length);
    await listener.stop("SIGKILL");
    return (await Promise.all(answers)).map(({ status }) => status);
  }

  async function bodiesAfterRestart(user, via, flags) {
    const app = await startApp();
    await post((await user.listen(["-f", app.target, ...flags], { via })).url, "live");
    await until(() => app.bodies().includes("live"));
    return app.bodies();
  }

  test.each([[["--offline", "reject"]], [[]]])(
    "is not sent late if its sender got 503, after a restart with %j",
    async (flags) => {
      const user = sandbox();
      const via = await user.relay();
      const sends = ["first", "second"].map((body) => (url) => post(url, body));
      expect(await killWhileAppHangs(user, via, ["--offline", "reject", "--concurrency", 1], sends)).toEqual([
        503, 503,
      ]);
      expect(await bodiesAfterRestart(user, via, flags)).toEqual(["live"]);
      expect((await outcomes(user)).slice(0, 2)).toEqual(["missed", "missed"]);
    },
  );

  test("is not sent late if it is a question", async () => {
    const user = sandbox();
    const via = await user.relay();
    await killWhileAppHangs(user, via, [], [(url) => postSigned(url, "hms-sovereign", toolCall())]);
    expect(await bodiesAfterRestart(user, via, [])).toEqual(["live"]);
    expect((await outcomes(user))[0]).toBe("missed");
  });
});

test("a question that was held for an async route is missed once the route is no longer async", async () => {
  const user = sandbox();
  user.write("whk.json", { routes: [{ forward: await freePort(), async: true }] });
  const first = await user.listen();
  await postSigned(first.url, "hms-sovereign", toolCall());
  await first.stop();
  expect(idsAt(await restart(user, []))).toEqual(["live"]);
  expect((await outcomes(user))[0]).toBe("missed");
});

test("past 50,000 held deliveries, new ones wait at the relay and keep their order", {
  ...SLOW,
  timeout: 240_000,
}, async () => {
  const user = sandbox();
  const via = await user.relay();
  const [down, up] = [await freePort(), await startApp()];
  const { history, storeMany } = openHistory(user);
  const owner = JSON.stringify([user.cwd, via.url, "dev"]);
  history.transaction(() => {
    for (const id of storeMany(49_999, () => ({ outcome: "held" })))
      history.hold(owner, { id, target: TARGET, isPrimary: true, drops: 0, liveOnly: false });
  });
  user.write("whk.json", { forward: down, routes: [{ path: "/other", forward: up.target }] });
  const listener = await user.listen(["--channel", "dev"], { via });
  await listener.waitFor(() => listener.stderr.includes("Resuming 49,999"), 120_000);

  for (const body of ["fits", "waits 1", "waits 2"])
    expect((await post(listener.url, body)).headers["whk-status"]).toBe("queued");
  expect((await post(`${listener.url}/other`, "another target")).text).toBe("ok");
  await listener.event({ outcome: "delivered" });
  expect(listener.stderr).toContain("The backlog has reached its limit of 50,000 deliveries or 1 GiB.");
  const queued = async () =>
    (await user.run(["relay", "channels", "list", "--data", via.data, "--json"])).json[0].queued;
  await until(async () => (await queued()) === 2);
  const newest = async (count) => (await user.run(["list", "--json", "--limit", count])).json;
  expect((await newest(3)).map(({ id }) => id).at(-1)).toBe("dlv_49999");

  await startApp(undefined, { port: down });
  await until(async () => (await queued()) === 0);
  const bodies = await Promise.all(
    (await newest(2)).map(async ({ id }) => (await user.run(["show", id, "--body"])).stdout),
  );
  expect(bodies).toEqual(["waits 2", "waits 1"]);
});

test("101 async routes work", async () => {
  const user = sandbox();
  const app = await startApp();
  const routes = Array.from({ length: 101 }, (_, index) => ({
    path: `/tools/${index}`,
    forward: app.target,
    async: true,
  }));
  user.write("whk.json", { routes: [...routes, { path: `/${"long".repeat(200)}`, forward: app.target, async: true }] });
  const listener = await user.listen();
  expect((await postSigned(`${listener.url}/tools/100`, "hms-sovereign", toolCall())).text).toBe("ok");
});
