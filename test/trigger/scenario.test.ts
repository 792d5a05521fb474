import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { accepts, CORE_EVENTS } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";

async function bodiesOf(name, ...flags) {
  const { json } = await sandbox().run(["trigger", "--scenario", name, "--dry-run", "--json", ...flags]);
  return json.map(({ request }) => JSON.parse(request.body));
}
const secondsBetween = (start, end) => (Date.parse(end) - Date.parse(start)) / 1000;

test.each(Object.keys(CORE_EVENTS))(
  "%s has a scenario, whose events all arrive genuine and in order",
  async (provider) => {
    const user = sandbox();
    const app = await startApp(() => ({ body: "{}" }));
    const [{ scenario, events }] = (await user.run(["catalog", "list", provider, "--scenarios", "--json"])).json;
    const result = await user.run([
      "trigger",
      "--scenario",
      `${provider}:${scenario}`,
      "-f",
      app.target,
      "--secret",
      SECRET,
      "--speed",
      "10000x",
      "--json",
    ]);
    expect([result.exitCode, result.json.map(({ event }) => event)]).toEqual([0, events]);
    expect(app.requests.map((request) => accepts(provider, request, SECRET))).toEqual(events.map(() => true));
    expect(
      (await user.run(["catalog", "validate", `${import.meta.dirname}/../../fixtures/${provider}`])).exitCode,
    ).toBe(0);
  },
);

test("ids are shared, and times add up however fast it is played", async () => {
  const call = await bodiesOf("call-to-analysis", "--speed", "60x");
  expect([
    new Set(call.map(({ data }) => data.call_id)).size,
    new Set(call.map(({ event_id }) => event_id)).size,
  ]).toEqual([1, 3]);
  expect(secondsBetween(call[0].created_at, call[1].created_at)).toBe(call[1].data.duration_seconds);
  expect(secondsBetween(call[1].created_at, call[2].created_at)).toSatisfy((gap) => gap >= 5 && gap <= 30);

  const outbound = Object.fromEntries(
    (await bodiesOf("outbound-call")).map(({ EventType, Data }) => [EventType, Data]),
  );
  expect(outbound["conversation.ended"].StartTime).toBe(outbound["conversation.started"].StartTime);
  const slides = await bodiesOf("slide-conversation");
  expect(secondsBetween(slides[0].data.startedAt, slides.at(-1).data.endedAt)).toBe(slides.at(-1).data.durationSeconds);
  const crew = await bodiesOf("booking-call");
  expect(secondsBetween(crew[0].created_at, crew[4].created_at)).toBe(crew[4].data.duration);
  const hms = (await bodiesOf("assistant-call")).map(({ message }) => message);
  expect(secondsBetween(hms[1].timestamp, hms[3].timestamp)).toBe(hms[4].duration_seconds);
});

test("--duplicate repeats each event, and --shuffle gives one wrong order for one seed", async () => {
  const ids = async (...flags) => (await bodiesOf("report-to-appeal", "--seed", 7, ...flags)).map(({ id }) => id);
  const [inOrder, twice, mixed, again] = await Promise.all([
    ids(),
    ids("--duplicate"),
    ids("--shuffle"),
    ids("--shuffle"),
  ]);
  expect(twice).toEqual(inOrder.flatMap((id) => [id, id]));
  expect(mixed).not.toEqual(inOrder);
  expect([mixed.toSorted(), again]).toEqual([inOrder.toSorted(), mixed]);
});

test.each([
  [["--scenario", "call-to-analysys"], 'Did you mean "call-to-analysis"'],
  [["call_ended", "--shuffle"], "goes with --scenario"],
  [["call_ended", "--scenario", "call-to-analysis"], "takes no event"],
  [["--scenario", "call-to-analysis", "--speed", "0x"], "like 60x"],
  [[], "Which event?"],
])("trigger %j says what is wrong", async (args, advice) => {
  expect(await sandbox().run(["trigger", "--dry-run", ...args])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining(advice),
  });
});
