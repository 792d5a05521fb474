import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { TEN_MINUTES } from "../support/clock.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";

const BODY = '{ "id": "evt_abc123", "type": "report.created", "n": 1.0, "gone": true }\n';

async function received(options = {}) {
  const user = sandbox();
  const app = await startApp();
  const listener = await user.listen(["-f", `${app.target}/hooks`, "--secret", SECRET]);
  await postSigned(`${listener.url}/a?b=%20`, "whistle", BODY, options);
  const { id } = await listener.event({ outcome: "delivered" });
  return { user, app, listener, id };
}

const withoutId = ({ headers: { "whk-delivery-id": _, ...headers }, url, body }) => ({ headers, url, body });

test("a replay goes where the original went, or to -f, and is stored as a new delivery linked to it", async () => {
  const { user, app, listener, id } = await received();
  const before = (await user.run(["show", id, "--json"])).stdout;
  const [replay] = (await user.run(["replay", id, "--json"])).json;
  await listener.event({ id: replay.id, origin: "replay", replayOf: id });
  await listener.stop();
  await user.listen(["-f", `${app.target}/newer`]);
  await user.run(["replay", id]);
  await user.run(["replay", id, "-f", `${app.target}/flag`]);

  expect(app.requests.map(({ url }) => url)).toEqual([...Array(3).fill("/hooks/a?b=%20"), "/flag/a?b=%20"]);
  expect(app.requests[1].headers["whk-delivery-id"]).toBe(replay.id);
  expect(replay.id).not.toBe(id);
  expect((await user.run(["show", id, "--json"])).stdout).toBe(before);
});

test("a delivery is named by its id, a unique start of it, last, or the provider's own ids", async () => {
  const { user, app, id } = await received();
  const names = [id, id.slice(0, -4), "last", "evt_abc123", app.requests[0].headers["x-whistle-delivery-id"]];
  expect((await user.run(["replay", ...names, "--json"])).json.map(({ replayOf }) => replayOf)).toEqual(
    names.map(() => id),
  );

  const ambiguous = await user.run(["replay", id, "dlv_0"]);
  expect(ambiguous).toEqual({ exitCode: 2, stdout: "", stderr: expect.stringContaining("Give more of the id") });
  expect(app.requests).toHaveLength(6);
});

test("--exact sends the stored bytes and headers", async () => {
  const { user, app, id } = await received({ at: Date.now() - 60_000 });
  await user.run(["replay", id, "--exact"]);
  await user.run(["replay", id]);
  const [original, exact, renewed] = app.requests.map(withoutId);
  expect(exact).toEqual(original);
  expect(renewed.headers["x-whistle-signature"]).not.toBe(original.headers["x-whistle-signature"]);
});

test.each([
  ["invalid", { secret: "a forger's guess" }],
  ["stale", { at: Date.now() - TEN_MINUTES }],
])("a delivery that was %s goes out as stored, with a notice, until --resign is given", async (verdict, options) => {
  const { user, app, id } = await received(options);
  expect((await user.run(["replay", id])).stderr).toMatch(new RegExp(`exactly as stored.*${verdict}.*--resign`));
  expect(withoutId(app.requests[1])).toEqual(withoutId(app.requests[0]));
  await user.run(["replay", "last", "--set", "n=2"]);
  await user.run(["replay", id, "--resign"]);
  expect(app.requests.map((request) => accepts("whistle", request, SECRET))).toEqual([false, false, false, true]);
});

test("with no key but a development secret, a real delivery goes out as stored, with a notice", async () => {
  const { user, app, listener, id } = await received();
  await listener.stop();
  await user.run(["secret", "show", "whistle"]);
  const { exitCode, stderr } = await user.run(["replay", id]);
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(/no key to sign it with.*WHISTLE_WEBHOOK_SECRET/);
  expect(withoutId(app.requests[1])).toEqual(withoutId(app.requests[0]));
});

test("an edit changes only the bytes that it names, and gets a new length and signature", async () => {
  const { user, app, id } = await received();
  await user.run(["replay", id, "--set", "n=22.50", "--remove", "gone", "--add", "é=[1]"]);
  expect(app.bodies()[1]).toBe('{ "id": "evt_abc123", "type": "report.created", "n": 22.50,"é":[1] }\n');
  expect(accepts("whistle", app.requests[1], SECRET)).toBe(true);
  expect((await user.run(["show", id, "--body"])).stdout).toBe(BODY);
});

test("--new-id changes the event's id in the body and its header, and no other byte", async () => {
  const { user, app, listener, id } = await received();
  await user.run(["replay", id, "--new-id"]);
  const { headers } = app.requests[1];
  expect(headers["x-whistle-event-id"]).toMatch(/^evt_(?!abc123)\w{6}$/);
  expect(app.bodies()[1]).toBe(BODY.replace("evt_abc123", headers["x-whistle-event-id"]));
  expect(accepts("whistle", app.requests[1], SECRET)).toBe(true);

  const nameless = (await post(listener.url, "{}")).headers["whk-delivery-id"];
  await listener.event({ id: nameless });
  expect(await user.run(["replay", nameless, "--new-id"])).toMatchObject({ exitCode: 2, stdout: "" });
});

test("a delivery can be replayed the moment that its sender has the answer", async () => {
  const { user, app, listener } = await received();
  const { headers } = await post(listener.url, "at once", { method: "PUT" });
  expect((await user.run(["replay", headers["whk-delivery-id"]])).exitCode).toBe(0);
  expect(app.requests[2]).toMatchObject({ method: "PUT", body: Buffer.from("at once") });
});
