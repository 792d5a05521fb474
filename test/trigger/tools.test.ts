import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { accepts } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";

const parameters = {
  type: "object",
  required: ["date", "size", "area"],
  properties: {
    date: { type: "string", format: "date" },
    size: { type: "integer", minimum: 2 },
    area: { enum: ["inside", "terrace"] },
    ref: { type: "integer" },
  },
};
const tools = [
  { name: "book_table", description: "Books", parameters },
  { name: "send_email", description: "Mails", async: true, url: "https://tools.example.test/hooks/email?v=2" },
  { name: "look_up", description: "Finds", url: "https://tools.example.test/api/look-up" },
  { type: "end_call" },
];

async function call(answer, ...flags) {
  const user = sandbox();
  const app = await startApp(() => ({ body: answer }));
  user.write("agent.json", { llm_config: { tools } });
  const result = await user.run([
    "trigger",
    "tool-calls",
    "-f",
    `${app.target}/hooks`,
    "--secret",
    SECRET,
    "--tools",
    "agent.json",
    ...flags,
  ]);
  const [request] = app.requests;
  return {
    exitCode: result.exitCode,
    stderr: result.stderr,
    request,
    called: request && JSON.parse(request.body).message.tool_call_list[0].function,
  };
}

test("arguments are made from the tool's schema, and given ones go out as typed", async () => {
  const made = await call('{"result":1}', "--tool", "book_table");
  expect(made).toMatchObject({
    exitCode: 0,
    called: {
      name: "book_table",
      arguments: { date: expect.stringMatching(/^\d{4}-\d\d-\d\d$/), size: 2, area: "inside" },
    },
  });
  expect(accepts("hms-sovereign", made.request, SECRET)).toBe(true);
  const args = '{"date":"2030-01-31","size":4,"area":"terrace","ref":12345678901234567890}';
  expect(String((await call("{}", "--tool", "book_table", "--args", args)).request.body)).toContain(
    `"arguments":${args}}`,
  );
});

test("a tool's url gives the path and never the host, and only an async tool may leave its call unanswered", async () => {
  expect(await call("OK", "--tool", "send_email")).toMatchObject({ exitCode: 0, request: { url: "/hooks/email?v=2" } });
  expect(await call("OK", "--tool", "look_up")).toMatchObject({
    exitCode: 1,
    request: { url: "/hooks/api/look-up" },
    stderr: expect.stringContaining("not a JSON object"),
  });
});

test.each([
  [
    ["--tool", "book_table", "--args", '{"date":"soon","size":1,"area":"roof"}'],
    /date must match format.*size must be >= 2.*inside, terrace/,
  ],
  [["--tool", "book_table", "--args", "{date}"], /not a JSON object/],
  [["--tool", "book_tabel"], /Did you mean "book_table"/],
  [["--tool", "end_call"], /built into the platform/],
  [[], /book_table, send_email, look_up/],
])("%j sends nothing, and says why", async (flags, advice) => {
  expect(await call("{}", ...flags)).toMatchObject({
    exitCode: 2,
    request: undefined,
    stderr: expect.stringMatching(advice),
  });
});
