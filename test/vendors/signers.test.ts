import { createHash } from "node:crypto";
import { sign as signForGitHub } from "@octokit/webhooks-methods";
import { AccessToken } from "livekit-server-sdk";
import { sign as signForRetell } from "retell-sdk";
import { Webhook as StandardWebhook } from "standardwebhooks";
import Stripe from "stripe";
import { Webhook as SvixWebhook } from "svix";
import { expect, test } from "vitest";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";

const SECRET = `whsec_${Buffer.from("a key of an odd length").toString("base64")}`;
const BODY = '{ "note": "café \\/ ☕" }\n';

function inStandardForm(prefix, Webhook) {
  const now = new Date();
  return {
    [`${prefix}-id`]: "msg_1",
    [`${prefix}-timestamp`]: String(Math.floor(now.getTime() / 1000)),
    [`${prefix}-signature`]: new Webhook(SECRET).sign("msg_1", now, BODY),
  };
}

/** The packages that can sign as well as verify. */
const SIGNERS = {
  stripe: () => ({ "Stripe-Signature": Stripe.webhooks.generateTestHeaderString({ payload: BODY, secret: SECRET }) }),
  github: async () => ({ "X-GitHub-Event": "push", "X-Hub-Signature-256": await signForGitHub(SECRET, BODY) }),
  standard: () => inStandardForm("webhook", StandardWebhook),
  svix: () => inStandardForm("svix", SvixWebhook),
  retell: async () => ({ "X-Retell-Signature": await signForRetell(BODY, SECRET) }),
  async livekit() {
    const token = new AccessToken("APIexample", SECRET, { ttl: "5m" });
    token.sha256 = createHash("sha256").update(BODY).digest("base64");
    return { "Content-Type": "application/webhook+json", Authorization: await token.toJwt() };
  },
};

test("a listener recognises and verifies what the vendors' own packages sign", async () => {
  const listener = await sandbox().listen(["--secret", SECRET]);
  for (const sign of Object.values(SIGNERS)) await post(listener.url, BODY, { headers: await sign() });

  const deliveries = () => listener.events.filter(({ type }) => type === "delivery");
  await listener.waitFor(() => deliveries().length === Object.keys(SIGNERS).length);
  expect(deliveries().map(({ provider, verdict }) => [provider, verdict])).toEqual(
    Object.keys(SIGNERS).map((provider) => [provider, "valid"]),
  );
});
