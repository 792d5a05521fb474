// The routes under /v1/sign-in, which need no key and end by making one.

import { createHash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { isObject } from "../../formats/merge.ts";
import { readBody } from "../body.ts";
import type { RelayContext, SignInRoutes } from "../context.ts";
import { callerOf } from "../forwarded.ts";
import { createKey, type IssuedKey, removeSurplusKeys } from "../keys.ts";
import { countRequest, SIGN_IN_RATE } from "../rate-limit.ts";
import { notFound, Refusal } from "../refusal.ts";
import type { Limiter } from "../store.ts";
import { Uploads } from "../uploads.ts";
import { type ClientSettings, type Identity, IdentityServer, TOKEN_WINDOW_SECONDS } from "./identity-server.ts";
import { decide, type EntryRules, nameOf } from "./rules.ts";

export interface SignInSettings {
  client: ClientSettings;
  rules: EntryRules;
  keyLifetimeMs: number;
}

type Fields = Record<string, unknown>;
type Step = (fields: Fields, admit: (identity: Identity) => Promise<IssuedKey>) => Promise<object>;

const MAX_BODY_BYTES = 16_384;

export function signInRoutes(settings: SignInSettings): SignInRoutes {
  const server = new IdentityServer(settings.client);
  const uploads = new Uploads();
  const steps: Record<string, Step> = {
    "POST /v1/sign-in/browser": async (fields) => ({
      url: await server.startBrowser({ port: portIn(fields), ...textsIn(fields, "state", "nonce", "challenge") }),
    }),
    "POST /v1/sign-in/browser/finish": async (fields, admit) =>
      admit(
        await server.finishBrowser({ port: portIn(fields), ...textsIn(fields, "state", "nonce", "verifier", "query") }),
      ),
    "POST /v1/sign-in/device": () => server.startDevice(),
    async "POST /v1/sign-in/device/finish"(fields, admit) {
      const result = await server.finishDevice(textsIn(fields, "deviceCode").deviceCode);
      return "pending" in result ? result : admit(result);
    },
  };

  return async (context, line, request, response) => {
    if (line === "GET /v1/sign-in") return { issuer: settings.client.issuer };
    const step = steps[line];
    if (!step) throw notFound();
    const { address } = callerOf(request, context.settings);
    await countRequest(context.store.limiter, `sign-in-${address}`, SIGN_IN_RATE);
    const fields = await readFields(request, response, uploads);

    let who = {};
    try {
      return await step(fields, async (identity) => {
        who = { name: nameOf(identity.claims), subject: identity.claims.sub };
        const issued = await admit(context, settings, identity);
        const { id: keyId, org, role, expiresAt } = issued;
        context.emit({ type: "sign-in", state: "admitted", address, ...who, org, role, keyId, expiresAt });
        for (const target of await removeSurplusKeys(context.store.keys, issued))
          context.emit({ type: "change", org, keyId, keyName: issued.name, route: line, target });
        return issued;
      });
    } catch (error) {
      if (error instanceof Refusal)
        context.emit({ type: "sign-in", state: "refused", address, ...who, reason: error.message });
      throw error;
    }
  };
}

async function admit(
  { store }: RelayContext,
  settings: SignInSettings,
  { claims, token }: Identity,
): Promise<IssuedKey> {
  const decision = decide(settings.rules, claims);
  if (decision.kind === "refused") throw new Refusal(403, decision.reason, decision.message);
  if (!(await isFirstUse(store.limiter, token)))
    throw new Refusal(403, "sign-in-failed", "That sign-in has been used already. Run whk login again.");

  const now = Date.now();
  const details = { name: nameOf(claims), subject: claims.sub, expiresAt: now + settings.keyLifetimeMs };
  return createKey(store.keys, decision.org, decision.role, now, details);
}

/** The rate limiter remembers the token, because every node shares it and it forgets by itself. */
async function isFirstUse(limiter: Limiter, token: string): Promise<boolean> {
  // The same claims can have more than one valid signature.
  const unsigned = token.slice(0, token.lastIndexOf("."));
  const digest = createHash("sha256").update(unsigned).digest("hex");
  // One use fills the bucket, which takes this many microseconds to drain. By then the token is too old.
  const oneUse = TOKEN_WINDOW_SECONDS * 1e6;
  return (await limiter.consume(`token-${digest}`, oneUse, oneUse)) <= oneUse;
}

async function readFields(request: IncomingMessage, response: ServerResponse, uploads: Uploads): Promise<Fields> {
  const upload = uploads.begin("sign-in");
  const body = await readBody(request, response, MAX_BODY_BYTES, upload).finally(upload.release);
  try {
    const fields: unknown = JSON.parse(body.toString() || "{}");
    if (isObject(fields)) return fields;
  } catch {}
  throw new Refusal(400, "bad-request", "The body must be a JSON object.");
}

function textsIn<Name extends string>(fields: Fields, ...names: Name[]): Record<Name, string> {
  const missing = names.find((name) => typeof fields[name] !== "string" || fields[name] === "");
  if (missing) throw new Refusal(400, "bad-request", `The body needs "${missing}", as text.`);
  return Object.fromEntries(names.map((name) => [name, fields[name]])) as Record<Name, string>;
}

function portIn({ port }: Fields): number {
  if (typeof port === "number" && Number.isInteger(port) && port > 0 && port <= 65_535) return port;
  throw new Refusal(400, "bad-request", 'The body needs "port", from 1 to 65535.');
}
