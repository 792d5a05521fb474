import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { freePort, startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";

describe("an event's name means", () => {
  const secret = (id) => ({ [`${id}_WEBHOOK_SECRET`]: "s" });
  test.each([
    ["the named provider", ["iqra:call.started"], secret("CREW"), ["crew"], "iqra"],
    ["the one that --provider names", ["call.started", "--provider", "iqra"], secret("CREW"), ["crew"], "iqra"],
    ["the project's provider", ["call.started"], secret("IQRA"), ["crew"], "crew"],
    ["the only candidate with a secret", ["call.started"], secret("IQRA"), ["xenith"], "iqra"],
    ["Flireo if only it has a secret", ["tool-calls"], secret("FLIREO"), [], "flireo"],
    ["HMS Sovereign before Flireo", ["tool-calls"], {}, [], "hms-sovereign"],
    ["the only candidate", ["call_ended"], secret("CREW"), ["crew"], "xenith"],
  ])("%s", async (_, args, env, providers, provider) => {
    const user = sandbox(env);
    user.write("whk.json", { providers });
    expect((await user.run(["trigger", ...args, "--dry-run", "--json"])).json).toMatchObject([{ provider }]);
  });

  test("nothing while two providers have it, and a development secret does not decide", async () => {
    const user = sandbox();
    await user.run(["secret", "show", "crew"]);
    const { exitCode, stderr } = await user.run(["trigger", "call.started", "--dry-run"]);
    expect(exitCode).toBe(2);
    expect(stderr).toMatch(/crew:call\.started.*iqra:call\.started/);
  });
});

test("a trigger goes to -f, else to the running listener's target, else to whk.json's, else nowhere", async () => {
  const user = sandbox();
  const app = await startApp();
  const trigger = (...flags) => user.run(["trigger", "call_ended", "--json", ...flags]);
  expect(await trigger()).toEqual({
    exitCode: 2,
    stdout: "",
    stderr: expect.stringMatching(/--forward.*whk listen.*whk\.json/s),
  });

  user.write("whk.json", { forward: `${app.target}/project` });
  await trigger();
  const listener = await user.listen(["-f", `${app.target}/listener`, "-H", "X-Token: t"]);
  await trigger("-f", `${app.target}/flag`);
  const [{ id }] = (await trigger()).json;
  await listener.event({ id, origin: "trigger" });
  await listener.stop("SIGKILL");
  await trigger();
  expect(app.requests.map(({ url, headers }) => [url, headers["x-token"]])).toEqual([
    ["/project", undefined],
    ["/flag", undefined],
    ["/listener", "t"],
    ["/project", undefined],
  ]);
});

test("of several listeners, a trigger takes this project's; with none of its own it does not guess", async () => {
  const user = sandbox();
  const app = await startApp();
  const other = dirname(user.write("../other/package.json", {}));
  await user.listen(["-f", `${app.target}/mine`]);
  await user.listen(["-f", `${app.target}/other`], { cwd: other });
  for (const cwd of [dirname(user.write("src/app.js", "")), other]) await user.run(["trigger", "call_ended"], { cwd });
  expect(app.requests.map(({ url }) => url)).toEqual(["/mine", "/other"]);

  const lost = await user.run(["trigger", "call_ended"], { cwd: user.root });
  expect(lost).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("for this project") });
});

test("a trigger follows the routes, and says so if none takes it", async () => {
  const user = sandbox();
  const app = await startApp();
  user.write("whk.json", { routes: [{ events: "report.*", forward: `${app.target}/reports` }] });
  expect((await user.run(["trigger", "report.created"])).exitCode).toBe(0);
  const unrouted = await user.run(["trigger", "call_ended"]);
  expect(unrouted).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("No route takes call_ended") });
  expect(app.requests.map(({ url }) => url)).toEqual(["/reports"]);
});

test("--json gives the request as the app got it, and the answer", async () => {
  const app = await startApp(() => ({ status: 201, headers: { "X-Answer": "a" }, body: Buffer.from([0xff]) }));
  const flags = ["-f", `${app.target}/hooks`, "-H", "X-Extra: 1", "--json"];
  const [printed] = (await sandbox().run(["trigger", "call_ended", ...flags])).json;

  const { host: _, connection: __, "content-length": ___, ...headers } = app.requests[0].headers;
  expect(printed).toMatchObject({ id: headers["whk-delivery-id"], provider: "xenith", event: "call_ended" });
  expect(printed.request).toEqual({
    method: "POST",
    url: `http://${app.target}/hooks`,
    headers,
    body: app.bodies()[0],
  });
  expect(printed.response).toMatchObject({ status: 201, headers: { "x-answer": "a" }, bodyBase64: "/w==" });
});

test("the exit code is 0 only if the provider would count the answer a success", async () => {
  const user = sandbox();
  const app = await startApp(({ url }) =>
    url === "/hang" ? undefined : { status: Number(url.slice(1)), body: "why" },
  );
  const trigger = (event, target, ...flags) => user.run(["trigger", event, "-f", target, ...flags]);
  const failure = (text) => ({ exitCode: 1, stderr: expect.stringContaining(text) });

  expect(await trigger("call_ended", `${app.target}/202`)).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("why"),
  });
  expect(await trigger("call.completed", `${app.target}/202`)).toMatchObject(failure("counts only 200"));
  expect(await trigger("call_ended", `${app.target}/500`)).toMatchObject(failure("counts only 2xx"));
  expect(await trigger("call_ended", `${app.target}/hang`, "--timeout", "300ms")).toMatchObject(failure("300ms"));
  expect(await trigger("call_ended", await freePort())).toMatchObject(failure("Nothing is listening"));
});

test("a 404 or a 401 comes with what to check, and a huge error page is cut short", async () => {
  const user = sandbox();
  const app = await startApp(({ url }) => ({ status: url === "/" ? 404 : 401, body: `<html>${"x".repeat(50_000)}` }));
  const lost = await user.run(["trigger", "call_ended", "-f", app.target]);
  expect(lost.stderr).toContain("your handler's path");
  expect(lost.stdout).toMatch(/\n {2}<html>x{1,200}\n {2}… whk show dlv_\w+\n$/);
  expect((await user.run(["replay", "last", "-f", `${app.target}/hooks`])).stderr).toContain("whk secret show xenith");
});

test("--dry-run sends and stores nothing", async () => {
  const user = sandbox();
  const app = await startApp();
  const { exitCode, stdout } = await user.run(["trigger", "call_ended", "--dry-run", "-f", app.target]);
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/X-Xenith-Signature: [0-9a-f]{64}.*"call_ended"/s);
  expect([app.requests, existsSync(join(user.home, "history.db"))]).toEqual([[], false]);
});

test("--count gives each event its own ids, and --seed with --at makes them repeatable", async () => {
  const user = sandbox();
  async function requests(...flags) {
    const { json } = await user.run(["trigger", "report.created", "--dry-run", "--json", "--count", 3, ...flags]);
    return json.map(({ request }) => request);
  }
  const seeded = await requests("--seed", 7, "--at", 1_900_000_000);
  expect(await requests("--seed", 7, "--at", 1_900_000_000)).toEqual(seeded);

  const all = [...seeded, ...(await requests("--seed", 8)), ...(await requests())];
  expect(new Set(all.map(({ body }) => JSON.parse(body).id)).size).toBe(9);
  for (const { headers, body } of all) expect(headers["x-whistle-event-id"]).toBe(JSON.parse(body).id);
  expect(JSON.parse(seeded[0].body).createdAt).toBe("2030-03-17T17:46:40.000Z");
});

test("edits apply in the order typed, before signing, and an id's header follows the body", async () => {
  const app = await startApp();
  const edits = "--remove data --add data.n=1.0 --add data.s=x --override data.s=7 --set id=evt_a=b".split(" ");
  await sandbox().run(["trigger", "report.created", "-f", app.target, "--secret", SECRET, ...edits]);
  expect(app.bodies()[0]).toMatch(/^\{"id":"evt_a=b",.*,"data":\{"n":1\.0,"s":"7"\}\}$/);
  expect(app.requests[0].headers["x-whistle-event-id"]).toBe("evt_a=b");
  expect(accepts("whistle", app.requests[0], SECRET)).toBe(true);
});

test("-H can spoil the signature on purpose", async () => {
  const app = await startApp();
  const flags = ["-f", app.target, "--secret", SECRET, "-H", "x-xenith-signature: bad", "--json"];
  expect((await sandbox().run(["trigger", "call_ended", ...flags])).json).toMatchObject([{ verdict: "invalid" }]);
  expect(app.requests[0].headers["x-xenith-signature"]).toBe("bad");
});
