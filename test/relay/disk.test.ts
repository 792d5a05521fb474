import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { History } from "../../src/history/history.ts";
import { openSqliteStore } from "../../src/relay/sqlite/store.ts";
import { freePort, startApp } from "../support/app.ts";
import { withDiskFault } from "../support/disk-fault.js";
import { sandbox, scratchFolder } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { isInstalled } from "../support/tools.ts";
import { until } from "../support/until.ts";

test("both databases fsync every commit, which killing a process cannot show", async () => {
  const store = openSqliteStore(scratchFolder());
  const history = new History(join(scratchFolder(), "history.db"));
  for (const { db } of [store, history]) {
    expect({ ...db.get("SELECT * FROM pragma_journal_mode, pragma_synchronous") }).toEqual({
      journal_mode: "wal",
      synchronous: 2,
    });
    db.close();
  }
});

test("a body leaves the relay's disk once the listener has stored it", async () => {
  const user = sandbox();
  const relay = await user.relay();
  const isOnDisk = () =>
    readdirSync(relay.data).some((name) => readFileSync(join(relay.data, name)).includes("private words"));
  const first = await user.listen([], { via: relay });
  await first.stop();
  await post(first.url, "private words");
  expect(isOnDisk()).toBe(true);
  await user.listen([], { via: relay });
  await until(() => !isOnDisk());
});

describe.runIf(isInstalled("prlimit"))("when the disk fails", () => {
  const setDisk = ({ pid }, state) => execa`prlimit --pid ${pid} --fsize=${state === "full" ? 0 : "unlimited"}:`;
  const readiness = async ({ url }) => (await post(`${url}/readyz`, "", { method: "GET" })).status;

  test("the relay refuses, says so, and recovers", async () => {
    const user = sandbox();
    const app = await startApp();
    const relay = await user.relay();
    const listener = await user.listen(["-f", app.target], { via: relay });
    await setDisk(relay, "full");
    for (const body of ["first refused", "second refused"]) {
      expect(await post(listener.url, body)).toMatchObject({ status: 503, headers: { "retry-after": "5" } });
    }
    expect((await relay.event({ state: "failing" })).reason).toContain("Free some disk space");
    expect(await readiness(relay)).toBe(503);

    await setDisk(relay, "free");
    expect(await readiness(relay)).toBe(200);
    expect((await post(listener.url, "taken")).text).toBe("ok");
    await relay.event({ state: "recovered" });
    expect(app.bodies()).not.toContain("second refused");
  });

  test("a relay whose log cannot be written still serves, and still stops", async () => {
    const user = sandbox();
    const port = await freePort();
    const relay = user.start(["relay", "serve", "--port", port], { wrap: ["sh", "-c", 'exec "$@" 2>/dev/full', "sh"] });
    await relay.waitFor(() => relay.stdout.includes("ready"));
    for (const _ of [1, 2]) expect((await post(`http://127.0.0.1:${port}/nothing`)).status).toBe(404);
    expect(await relay.stop()).toBe(0);
  });

  test.each(["recovers", "is killed"])(
    "the listener holds back and says so, and nothing is lost when it %s",
    async (fate) => {
      const user = sandbox();
      const app = await startApp();
      const relay = await user.relay();
      const queued = async () =>
        (await user.run(["relay", "channels", "list", "--json", "--data", relay.data])).json[0].queued;
      const listener = await user.listen(["-f", app.target], { via: relay });
      await setDisk(listener, "full");
      await post(listener.url, "1");
      await listener.waitFor(() => listener.stderr.includes("deliveries wait at the relay"));
      for (const body of ["2", "3"]) expect((await post(listener.url, body)).headers["whk-status"]).toBe("queued");
      expect([await queued(), app.bodies()]).toEqual([3, ["1"]]);

      if (fate === "recovers") await setDisk(listener, "free");
      else await listener.stop("SIGKILL").then(() => user.listen(["-f", app.target], { via: relay }));
      await until(async () => (await queued()) === 0 && app.bodies().includes("3"));
      expect(app.bodies()).toEqual(fate === "recovers" ? ["1", "2", "3"] : ["1", "1", "2", "3"]);
      expect((await user.run(["list", "--json"])).json).toHaveLength(3);
    },
  );
});

// SQLite's own syncs are fsync, so these faults strike only the sync that follows a commit of deliveries.
describe.runIf(isInstalled("strace"))("when a sync", () => {
  const SLOW_DISK = { wrap: withDiskFault("delay_exit=1500ms", "fdatasync") };
  const BAD_DISK = { wrap: withDiskFault("error=EIO", "fdatasync") };
  const queued = async (user, relay) =>
    (await user.run(["relay", "channels", "list", "--json", "--data", relay.data])).json[0].queued;

  test("is slow, the relay serves others, and the sender still waits for it", async () => {
    const user = sandbox();
    const app = await startApp();
    const relay = await user.relay([], SLOW_DISK);
    const listener = await user.listen(["-f", app.target], { via: relay });
    const answer = post(listener.url, "1");
    await listener.event({ type: "delivery", status: 200 });
    const health = post(`${relay.url}/healthz`, "", { method: "GET" });
    expect(await Promise.race([answer.then(() => "sender"), health.then(() => "health")])).toBe("health");
    expect((await answer).text).toBe("ok");
  });

  test("is slow, the listener goes on forwarding, and acknowledges only afterwards", async () => {
    const user = sandbox();
    const app = await startApp();
    const relay = await user.relay();
    const listener = await user.listen(["-f", app.target], { via: relay, ...SLOW_DISK });
    const history = new History(join(user.home, "history.db"));
    onTestFinished(() => history.close());
    const { headers } = await post(listener.url, "1");
    await until(() => history.has(headers["whk-delivery-id"]));
    expect((await post(listener.url, "2")).text).toBe("ok");
    expect(listener.events.filter(({ type }) => type === "delivery")).toEqual([]);
    await until(async () => (await queued(user, relay)) === 0);
  });

  test("fails, the relay promises nothing", async () => {
    const user = sandbox();
    const relay = await user.relay([], BAD_DISK);
    const listener = await user.listen([], { via: relay });
    for (const body of ["1", "2"]) expect((await post(listener.url, body)).status).toBe(503);
    expect((await relay.event({ state: "failing" })).reason).toContain("EIO");
  });

  test("fails, the listener acknowledges nothing", async () => {
    const user = sandbox();
    const relay = await user.relay();
    const listener = await user.listen([], { via: relay, ...BAD_DISK });
    await post(listener.url, "1");
    await listener.waitFor(() => listener.stderr.includes("deliveries wait at the relay"));
    await listener.stop();
    expect(await queued(user, relay)).toBe(1);
  });
});

test("a listener that starts on a locked history says so, and resumes what it held once it can", SLOW, async () => {
  const user = sandbox();
  const port = await freePort();
  const first = await user.listen(["-f", port]);
  await post(first.url, "held");
  await first.stop();

  const history = new History(join(user.home, "history.db"));
  history.db.exec("BEGIN IMMEDIATE");
  const app = await startApp(undefined, { port });
  const second = await user.listen(["-f", port]);
  await second.waitFor(() => second.stderr.includes("locked by another program"));
  history.db.exec("ROLLBACK");
  history.close();
  await second.waitFor(() => app.requests.length > 0, 15_000);
  expect(app.bodies()).toEqual(["held"]);
});
