import { createRequire } from "node:module";
import { verify } from "@octokit/webhooks-methods";
import { expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";

const DESCRIPTION = createRequire(import.meta.url).resolve("@octokit/openapi-webhooks/generated/api.github.com.json");

test("GitHub's real description gives a catalog that validates, and whose events its SDK accepts", async () => {
  const user = sandbox({ GITHUB_WEBHOOK_SECRET: SECRET });
  const folder = (await user.run(["catalog", "import", DESCRIPTION])).stdout.trim();
  const [report] = (await user.run(["catalog", "validate", folder, "--json"])).json;
  expect(report.events).toBeGreaterThan(240);
  expect(report.warnings).toEqual([]);

  const app = await startApp(async ({ headers, body }) => ({
    status: (await verify(SECRET, String(body), headers["x-hub-signature-256"] || "none")) ? 200 : 401,
  }));
  expect((await user.run(["trigger", "pull_request_review.submitted", "-f", app.target])).exitCode).toBe(0);
  expect([app.requests[0].headers["x-github-event"], JSON.parse(app.requests[0].body).action]).toEqual([
    "pull_request_review",
    "submitted",
  ]);
  expect((await user.run(["check", app.target, "--provider", "github"])).exitCode).toBe(0);
});
