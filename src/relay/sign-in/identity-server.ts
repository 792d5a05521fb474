// The relay's side of OpenID Connect. Tokens come straight from the identity server, and never leave the relay.

import { createRemoteJWKSet, type JWTVerifyGetKey, jwtVerify } from "jose";
import * as oidc from "openid-client";
import { isLoopback } from "../../http/target.ts";
import { Refusal } from "../refusal.ts";
import { refusalFor, unreachable } from "./failures.ts";
import { type BrowserFinish, type BrowserStart, CALLBACK_PATH, type DeviceCode, type Pending } from "./messages.ts";
import type { Claims } from "./rules.ts";

export interface ClientSettings {
  issuer: string;
  clientId: string;
  clientSecret: string | undefined;
  scope: string;
}

export interface Identity {
  claims: Claims;
  /** The ID token that vouches for them. */
  token: string;
}

interface Discovered {
  config: oidc.Configuration;
  keys: JWTVerifyGetKey;
}

const TIMEOUT_SECONDS = 5;
const REDISCOVER_MS = 600_000;
const MAX_TOKEN_AGE_SECONDS = 300;
const CLOCK_TOLERANCE_SECONDS = 30;
/** No token is accepted at two times that are further apart than this. */
export const TOKEN_WINDOW_SECONDS: number = MAX_TOKEN_AGE_SECONDS + 2 * CLOCK_TOLERANCE_SECONDS;
const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";

/** Is first contacted when someone signs in, so the relay starts and serves without it. Every failure is a `Refusal`. */
export class IdentityServer {
  readonly #settings: ClientSettings;
  #known: (Discovered & { at: number }) | undefined;

  constructor(settings: ClientSettings) {
    this.#settings = settings;
  }

  startBrowser({ port, state, nonce, challenge }: BrowserStart): Promise<string> {
    const { scope } = this.#settings;
    const pkce = { code_challenge: challenge, code_challenge_method: "S256" };
    return this.#use(
      async ({ config }) =>
        oidc.buildAuthorizationUrl(config, { redirect_uri: callbackAt(port), scope, state, nonce, ...pkce }).href,
    );
  }

  finishBrowser({ port, state, nonce, verifier, query }: BrowserFinish): Promise<Identity> {
    const callback = Object.assign(new URL(callbackAt(port)), { search: query });
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    return this.#use(async (server) =>
      this.#identify(server, await oidc.authorizationCodeGrant(server.config, callback, checks)),
    );
  }

  startDevice(): Promise<DeviceCode> {
    return this.#use(async ({ config }) => {
      if (!config.serverMetadata().device_authorization_endpoint)
        throw new Refusal(
          403,
          "no-device-codes",
          "The identity server has no device codes. Sign in where there is a browser.",
        );
      const started = await oidc.initiateDeviceAuthorization(config, { scope: this.#settings.scope });
      return {
        deviceCode: started.device_code,
        userCode: started.user_code,
        url: started.verification_uri_complete ?? started.verification_uri,
        intervalMs: (started.interval ?? 5) * 1000,
        expiresInMs: started.expires_in * 1000,
      };
    });
  }

  /** Asks once. The command does the waiting. */
  finishDevice(deviceCode: string): Promise<Identity | Pending> {
    return this.#use(async (server) => {
      try {
        return await this.#identify(
          server,
          await oidc.genericGrantRequest(server.config, DEVICE_GRANT, { device_code: deviceCode }),
        );
      } catch (error) {
        const code = error instanceof oidc.ResponseBodyError && error.error;
        if (code !== "authorization_pending" && code !== "slow_down") throw error;
        return { pending: true, slowDown: code === "slow_down" };
      }
    });
  }

  async #identify({ config, keys }: Discovered, tokens: oidc.TokenEndpointResponse): Promise<Identity> {
    const { id_token: token, access_token: accessToken } = tokens;
    if (!token) throw new Error("the identity server sent no ID token");
    const { issuer, userinfo_endpoint: hasUserInfo } = config.serverMetadata();
    // openid-client has checked the claims, but not the signature or the age.
    const { payload } = await jwtVerify<Claims>(token, keys, {
      issuer,
      audience: this.#settings.clientId,
      maxTokenAge: MAX_TOKEN_AGE_SECONDS,
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
    // Many servers leave the email and the groups out of the token.
    const info: Record<string, unknown> = hasUserInfo ? await oidc.fetchUserInfo(config, accessToken, payload.sub) : {};
    // One source's flag must not vouch for the other's email, and only the token says how this sign-in was made.
    const tokenHasBoth = payload.email && "email_verified" in payload;
    const { email, email_verified } = tokenHasBoth || !info.email ? payload : info;
    return { token, claims: { ...info, ...payload, email, email_verified, amr: payload.amr } };
  }

  async #use<T>(work: (server: Discovered) => Promise<T>): Promise<T> {
    if (!this.#known || performance.now() - this.#known.at > REDISCOVER_MS) {
      const found = await this.#discover().catch((error) => Promise.reject(unreachable(error)));
      this.#known = { ...found, at: performance.now() };
    }
    return work(this.#known).catch((error) => Promise.reject(refusalFor(error)));
  }

  async #discover(): Promise<Discovered> {
    const { issuer, clientId, clientSecret } = this.#settings;
    const isPlain = issuer.startsWith("http:") && isLoopback(issuer);
    const options = { timeout: TIMEOUT_SECONDS, execute: isPlain ? [oidc.allowInsecureRequests] : [] };
    const authentication = clientSecret ? withSecret(clientSecret) : oidc.None();
    const config = await oidc.discovery(new URL(issuer), clientId, undefined, authentication, options);
    const { jwks_uri: keysUrl } = config.serverMetadata();
    if (!keysUrl || !(isPlain || keysUrl.startsWith("https:"))) throw new Error("it publishes no keys over https");
    return { config, keys: createRemoteJWKSet(new URL(keysUrl), { timeoutDuration: TIMEOUT_SECONDS * 1000 }) };
  }
}

function callbackAt(port: number): string {
  return `http://127.0.0.1:${port}${CALLBACK_PATH}`;
}

/** Basic is the default of OpenID Connect, so the secret goes in the body only if the server lists that and not Basic. */
function withSecret(secret: string): oidc.ClientAuth {
  return (server, ...request) => {
    const methods = server.token_endpoint_auth_methods_supported ?? [];
    const needsBody = methods.includes("client_secret_post") && !methods.includes("client_secret_basic");
    return (needsBody ? oidc.ClientSecretPost(secret) : oidc.ClientSecretBasic(secret))(server, ...request);
  };
}
