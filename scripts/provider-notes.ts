// What the providers page says that a catalog does not.

/** The package in test/vendors that judges each provider outside the core. */
export const PROVED_BY: Record<string, string> = {
  clerk: "@clerk/backend",
  discord: "discord-interactions",
  elevenlabs: "@elevenlabs/elevenlabs-js",
  github: "@octokit/webhooks-methods",
  linear: "@linear/sdk",
  livekit: "livekit-server-sdk",
  meta: "whatsapp-api-js",
  openai: "openai",
  paddle: "@paddle/paddle-node-sdk",
  resend: "resend",
  retell: "retell-sdk",
  sendgrid: "@sendgrid/eventwebhook",
  shopify: "@shopify/shopify-api",
  slack: "@slack/bolt",
  square: "square",
  standard: "standardwebhooks",
  stripe: "stripe",
  svix: "svix",
  telnyx: "telnyx",
  twilio: "twilio",
  twitch: "@twurple/eventsub-http",
  zoom: "@zoom/rivet",
};

/** Their packages are not the vendor's own. */
export const COMMUNITY_PACKAGES = ["meta", "twitch"];

export const NOTES: Record<string, string> = {
  crew: "Its retries keep their first `created_at`, so `listen --strict` lets `stale` through.",
  discord: "The retries and the deadline are those of interactions. Discord does retry its webhook events.",
  flireo: "The same platform as HMS Sovereign. It sends the signature without the `sha256=` prefix.",
  github:
    "The name is the `X-GitHub-Event` header, plus the body's `action` if it has one. Form-encoded deliveries work too. whk neither checks nor writes the older `X-Hub-Signature`.",
  livekit:
    "Give the API secret, or `API_KEY:API_SECRET` to have the token's issuer checked and written too. Without an API key, a trigger's issuer is `devkey`.",
  meta: "The handshake's verdict is `unsigned`, so `listen --strict` blocks it and `whk verify` counts it as a failure: subscribe without `--strict`. Bodies are sent with non-ASCII characters as `\\uXXXX`.",
  paddle: "The retries are a sandbox account's three in 15 minutes. A live account gets 60 in three days.",
  sendgrid: "The body ends in CRLF, which is signed.",
  twilio:
    "The secret is the auth token. For a shared key that signs with SHA-256, [extend](catalogs.md) this catalog and change `algorithm`.",
  zoom: "Its SDK hashes the body after parsing and serialising it, so a `--body` must be compact JSON.",
};
