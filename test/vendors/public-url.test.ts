import { createHmac } from "node:crypto";
import twilio from "twilio";
import { expect, test } from "vitest";
import { freePort } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post, SECRET } from "../support/sender.ts";
import { startSdkApp } from "./sdk-app.ts";

const PUBLIC = "https://hooks.example.com";
const FORM = { "Content-Type": "application/x-www-form-urlencoded" };

/** A listener behind a tunnel that ends TLS. `call` does what that tunnel does with a request to a public URL. */
async function behindTunnel(provider) {
  const user = sandbox();
  const app = await startSdkApp(provider, SECRET);
  const port = await freePort();
  const flags = ["--port", port, "--public-url", PUBLIC, "--secret", SECRET, "--strict"];
  const listener = await user.listen(["-f", `${app.target}/local`, ...flags]);
  const call = (url, body, headers) => post(url.replace(PUBLIC, `http://127.0.0.1:${port}`), body, { headers });
  return { user, app, listener, call };
}

test("a Twilio form signed for the public https URL is valid, and the app on localhost can verify it", async () => {
  const { user, app, listener, call } = await behindTunnel("twilio");
  const url = `${listener.url}/sms?shop=a%20b`;
  expect(url).toMatch(/^https:\/\/hooks\.example\.com\/h\//);
  const body = "SmsStatus=received&From=%2B12025550143&Body=1+%2B+caf%C3%A9&Tag=b&Tag=a&Tag=b&Empty=";
  const fields = { SmsStatus: "received", From: "+12025550143", Body: "1 + café", Tag: ["b", "a", "b"], Empty: "" };
  const signedFor = (signedUrl) => ({
    ...FORM,
    "X-Twilio-Signature": twilio.getExpectedTwilioSignature(SECRET, signedUrl, fields),
  });

  expect(await call(url, body, signedFor(url))).toMatchObject({ status: 200, text: "accepted" });
  const delivery = await listener.event({ provider: "twilio", event: "message.received", verdict: "valid" });
  expect(app.requests[0]).toMatchObject({ url: "/local/sms?shop=a%20b", headers: { "whk-public-url": url } });

  const [replay] = (await user.run(["replay", delivery.id, "--set", "Body=changed", "--json"])).json;
  expect(replay).toMatchObject({ request: { headers: { "whk-public-url": url } }, response: { body: "accepted" } });

  const elsewhere = "https://other.example.com/sms";
  const refused = await call(url, body, { ...signedFor(elsewhere), "Whk-Public-Url": elsewhere });
  expect(refused.status).toBe(401);
  await listener.event({ provider: "twilio", verdict: "invalid" });
  expect(app.requests).toHaveLength(2);
});

test("Twilio's JSON is valid only with the body whose hash is in the signed URL", async () => {
  const { listener, call } = await behindTunnel("twilio");
  const body = '[{"type":"com.twilio.example"}]';
  const url = `${listener.url}?bodySHA256=${twilio.getExpectedBodyHash(body)}`;
  const signature = twilio.getExpectedTwilioSignature(SECRET, url, {});
  const headers = { "Content-Type": "application/json", "X-Twilio-Signature": signature };

  expect(await call(url, body, headers)).toMatchObject({ status: 200, text: "accepted" });
  expect(await call(url, `${body} `, headers)).toMatchObject({ status: 401, headers: { "whk-status": "blocked" } });
});

test("a Square event signed for the public URL is valid, and the app can verify it", async () => {
  const { listener, call } = await behindTunnel("square");
  const body = '{"type":"payment.updated"}';
  const signature = createHmac("sha256", SECRET).update(listener.url).update(body).digest("base64");
  const headers = { "Content-Type": "application/json", "x-square-hmacsha256-signature": signature };

  expect(await call(listener.url, body, headers)).toMatchObject({ status: 200, text: "accepted" });
  expect(await call(`${listener.url}/`, body, headers)).toMatchObject({ headers: { "whk-status": "blocked" } });
});
