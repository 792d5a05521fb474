import { expect, test } from "vitest";
import { secureRandom } from "../../src/base/random.ts";
import { headerRecord } from "../../src/http/message.ts";
import { composeTrigger } from "../../src/trigger/compose.ts";
import { signTrigger } from "../../src/trigger/trigger.ts";
import { startApp } from "../support/app.ts";
import { catalog, judged } from "../support/catalogs.ts";
import { accepts, CORE_EVENTS, shapeProblems, signedHeaders } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";

const CORE = Object.keys(CORE_EVENTS);
const EVENTS = CORE.flatMap((id) => CORE_EVENTS[id].map((name) => [id, name]));

function trigger(id, name) {
  const secret = { value: SECRET, source: "a test", development: false };
  const secrets = { secretsOf: () => [secret], forSigning: () => secret };
  const event = { provider: catalog.provider(id), name, template: catalog.event(id, name) };
  const now = Date.now();
  return signTrigger(event, composeTrigger(event, { now, random: secureRandom }, {}), { project: "", secrets, now })
    .request;
}

test("the core catalogs hold exactly the 52 events that their vendors list", () => {
  expect(EVENTS).toHaveLength(52);
  for (const id of CORE) expect(catalog.eventNames(id)).toEqual(CORE_EVENTS[id].toSorted());
});

test.each(EVENTS)("%s:%s has the vendor's shape, and passes its check only as sent", (id, name) => {
  const request = trigger(id, name);
  const received = { headers: headerRecord(request.headers), body: request.body };
  expect(shapeProblems(id, name, received)).toEqual([]);
  expect(accepts(id, received, SECRET)).toBe(true);
  expect(accepts(id, received, `${SECRET}x`)).toBe(false);
  expect(judged({ request }, { [id]: SECRET }, { at: Date.now() })).toMatchObject({ provider: id, verdict: "valid" });
});

test.each(CORE)("the binary's trigger for %s passes the vendor's check at a real app", async (id) => {
  const app = await startApp();
  const [name] = CORE_EVENTS[id];
  await sandbox().run(["trigger", `${id}:${name}`, "-f", app.target, "--secret", SECRET]);
  expect(accepts(id, app.requests[0], SECRET)).toBe(true);
  expect(shapeProblems(id, name, app.requests[0])).toEqual([]);
});

test("a listener with no --provider recognises each vendor's own request, and calls a tampered one invalid", async () => {
  const secretOf = (id) => `${SECRET}-${id}`;
  const listener = await sandbox().listen(CORE.flatMap((id) => ["--secret", `${id}=${secretOf(id)}`]));
  for (const id of CORE) {
    const [event] = CORE_EVENTS[id];
    const { body } = trigger(id, event);
    await postSigned(listener.url, id, body, { secret: secretOf(id) });
    expect(await listener.event({ provider: id, verdict: "valid" })).toMatchObject({ event });

    const headers = signedHeaders(id, body, secretOf(id));
    await post(listener.url, `${body} `, { headers });
    expect(await listener.event({ provider: id, verdict: "invalid" })).toMatchObject({ event });
  }
});
