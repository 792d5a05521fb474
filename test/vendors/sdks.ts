import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";

/**
 * By provider: loads the vendor's package and gives its check, called as its documentation says. A check takes
 * `{ method, url, headers, body, text }`, and rejects by throwing or by returning something falsy.
 */
export const SDKS = {
  async stripe(secret) {
    const { default: Stripe } = await import("stripe");
    return ({ headers, body }) => Stripe.webhooks.constructEvent(body, headers["stripe-signature"], secret);
  },

  async github(secret) {
    const { verify } = await import("@octokit/webhooks-methods");
    return ({ headers, text }) => verify(secret, text, headers["x-hub-signature-256"]);
  },

  async standard(secret) {
    const { Webhook } = await import("standardwebhooks");
    return ({ headers, body }) => new Webhook(secret).verify(body, headers);
  },

  async openai(secret) {
    const { default: OpenAI } = await import("openai");
    const client = new OpenAI({ apiKey: "unused", webhookSecret: secret });
    return ({ headers, text }) => client.webhooks.unwrap(text, headers);
  },

  async svix(secret) {
    const { Webhook } = await import("svix");
    return ({ headers, body }) => new Webhook(secret).verify(body, headers);
  },

  async clerk(signingSecret) {
    const { verifyWebhook } = await import("@clerk/backend/webhooks");
    return ({ method, url, headers, body }) =>
      verifyWebhook(new Request(url, { method, headers, body }), { signingSecret });
  },

  async resend(webhookSecret) {
    const { Resend } = await import("resend");
    return ({ headers, text }) =>
      new Resend("re_unused").webhooks.verify({
        payload: text,
        headers: { id: headers["svix-id"], timestamp: headers["svix-timestamp"], signature: headers["svix-signature"] },
        webhookSecret,
      });
  },

  async slack(signingSecret) {
    const { isValidSlackRequest } = await import("@slack/bolt");
    return ({ headers, text }) => isValidSlackRequest({ signingSecret, headers, body: text });
  },

  async shopify(apiSecretKey) {
    await import("@shopify/shopify-api/adapters/web-api");
    const { ApiVersion, shopifyApi } = await import("@shopify/shopify-api");
    const app = { apiKey: "unused", hostName: "example.com", apiVersion: ApiVersion.July26, isEmbeddedApp: false };
    const { webhooks } = shopifyApi({ ...app, apiSecretKey });
    return async ({ method, url, headers, text }) =>
      (await webhooks.validate({ rawBody: text, rawRequest: new Request(url, { method, headers }) })).valid;
  },

  async twilio(authToken) {
    const { default: twilio } = await import("twilio");
    const { parse } = await import("node:querystring");
    return ({ headers, text }) => {
      const [signature, url] = [headers["x-twilio-signature"], headers["whk-public-url"]];
      return url.includes("bodySHA256=")
        ? twilio.validateRequestWithBody(authToken, signature, url, text)
        : twilio.validateRequest(authToken, signature, url, parse(text));
    };
  },

  async square(signatureKey) {
    const { WebhooksHelper } = await import("square");
    return ({ headers, text }) =>
      WebhooksHelper.verifySignature({
        requestBody: text,
        signatureHeader: headers["x-square-hmacsha256-signature"],
        signatureKey,
        notificationUrl: headers["whk-public-url"],
      });
  },

  async paddle(secret) {
    const { Paddle } = await import("@paddle/paddle-node-sdk");
    return ({ headers, text }) => new Paddle("unused").webhooks.unmarshal(text, secret, headers["paddle-signature"]);
  },

  async linear(secret) {
    const { LinearWebhookClient } = await import("@linear/sdk/webhooks");
    return ({ headers, body }) =>
      new LinearWebhookClient(secret).parseData(body, headers["linear-signature"], headers["linear-timestamp"]);
  },

  async zoom(webhooksSecretToken) {
    const { AwsLambdaReceiver } = await import("@zoom/rivet/meetings");
    const handle = new AwsLambdaReceiver({ webhooksSecretToken }).start();
    return async ({ headers, text }) => (await handle({ headers, body: text }, {})).statusCode === 200;
  },

  async retell(apiKey) {
    const { Retell } = await import("retell-sdk");
    return ({ headers, text }) => Retell.verify(text, apiKey, headers["x-retell-signature"]);
  },

  async elevenlabs(secret) {
    const { ElevenLabsClient } = await import("@elevenlabs/elevenlabs-js");
    const { webhooks } = new ElevenLabsClient({ apiKey: "unused" });
    return ({ headers, text }) => webhooks.constructEvent(text, headers["elevenlabs-signature"], secret);
  },

  async livekit(apiSecret) {
    const { WebhookReceiver } = await import("livekit-server-sdk");
    return ({ headers, text }) => new WebhookReceiver("devkey", apiSecret).receive(text, headers.authorization);
  },

  async discord(publicKey) {
    const { verifyKey } = await import("discord-interactions");
    return ({ headers, body }) =>
      verifyKey(body, headers["x-signature-ed25519"], headers["x-signature-timestamp"], publicKey);
  },

  async telnyx(publicKey) {
    const { default: Telnyx } = await import("telnyx");
    const { webhooks } = new Telnyx({ apiKey: "unused", publicKey });
    return ({ headers, text }) => webhooks.unwrap(text, { headers });
  },

  async sendgrid(publicKey) {
    const { EventWebhook, EventWebhookHeader } = await import("@sendgrid/eventwebhook");
    const webhook = new EventWebhook();
    const key = webhook.convertPublicKeyToECDSA(publicKey);
    const names = [EventWebhookHeader.SIGNATURE(), EventWebhookHeader.TIMESTAMP()];
    return ({ headers, body }) =>
      webhook.verifySignature(key, body, ...names.map((name) => headers[name.toLowerCase()]));
  },

  /** Twurple verifies only inside its Express handler, and answers 202 to an old notification that it then drops. */
  async twitch(secret) {
    const { EventSubMiddleware } = await import("@twurple/eventsub-http");
    return async ({ headers, body }) => {
      const settings = { secret, apiClient: {}, hostName: "example.com", strictHostCheck: false };
      const middleware = new EventSubMiddleware(settings);
      let isHandled = false;
      const handled = () => {
        isHandled = true;
      };
      const { id } = middleware.onStreamOnline("1", handled);
      middleware.onRevoke(handled);
      middleware.onVerify((isVerified) => isVerified && handled());

      const routes = new Map();
      middleware.apply({ post: (path, handler) => routes.set(path, handler), get() {} });
      const request = Object.assign(Readable.from([body]), { headers, params: { id } });
      await routes.get("event/:id")(request, { setHeader() {}, writeHead() {}, end() {} }, () => {});
      await nextTurn();
      return isHandled;
    };
  },

  async meta(appSecret) {
    const { WhatsAppAPI } = await import("whatsapp-api-js");
    const api = new WhatsAppAPI({ token: "unused", appSecret, webhookVerifyToken: "whk", v: "v24.0" });
    return async ({ method, url, headers, text }) => {
      if (method === "GET") return api.get(Object.fromEntries(new URL(url).searchParams));
      const [payload, signature] = [JSON.parse(text), headers["x-hub-signature-256"]];
      // The package reads only WhatsApp's payloads, though all of Meta's are signed alike.
      if (payload.object !== "whatsapp_business_account") return api.verifyRequestSignature(text, signature);
      await api.post(payload, text, signature);
      return true;
    };
  },
};
