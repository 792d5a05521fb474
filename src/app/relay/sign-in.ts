// Signs a person in at a relay's identity server. Only the browser and the relay talk to that server.

import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { WhkError } from "../../base/errors.ts";
import { waitAtMost } from "../../base/time.ts";
import { splitQuery } from "../../http/message.ts";
import { isLoopback } from "../../http/target.ts";
import type { RelayAccess } from "../../protocol/access.ts";
import { ApiError, call } from "../../relay/api-client.ts";
import type { IssuedKey } from "../../relay/keys.ts";
import {
  type BrowserFinish,
  type BrowserStart,
  CALLBACK_PATH,
  type DeviceCode,
  type Pending,
} from "../../relay/sign-in/messages.ts";

export interface SignInPrompts {
  /** Resolves to false if there is no browser to open. */
  openBrowser(url: string): Promise<boolean>;
  showCode(url: string, code: string): void;
}

const BROWSER_WAIT_MS = 600_000;
/** What RFC 8628 adds to the interval at each `slow_down`. */
const SLOW_DOWN_MS = 5000;
const MIN_INTERVAL_MS = 1000;
const MAX_FAILURES_IN_A_ROW = 3;

export function offersSignIn(relay: RelayAccess): Promise<boolean> {
  return call(relay, "GET", "sign-in").then(
    () => true,
    (error) => (error instanceof ApiError && error.status === 404 ? false : Promise.reject(error)),
  );
}

/** Undefined if no browser could be opened. */
export async function signInWithBrowser(relay: RelayAccess, prompts: SignInPrompts): Promise<IssuedKey | undefined> {
  const secret = (): string => randomBytes(32).toString("base64url");
  const [state, nonce, verifier] = [secret(), secret(), secret()];
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const { port } = server.address() as AddressInfo;
    const callback = callbackQuery(server, state);
    const start: BrowserStart = {
      port,
      state,
      nonce,
      challenge: createHash("sha256").update(verifier).digest("base64url"),
    };
    const { url } = await call<{ url: string }>(relay, "POST", "sign-in/browser", start);
    if (!(await prompts.openBrowser(checkPage(url)))) return undefined;
    const query = await waitAtMost(BROWSER_WAIT_MS, callback);
    if (query === undefined) throw tooLate();
    return await call(relay, "POST", "sign-in/browser/finish", {
      port,
      state,
      nonce,
      verifier,
      query,
    } satisfies BrowserFinish);
  } finally {
    server.close().closeAllConnections();
  }
}

export async function signInWithDeviceCode(relay: RelayAccess, prompts: SignInPrompts): Promise<IssuedKey> {
  const { deviceCode, userCode, url, intervalMs, expiresInMs } = await call<DeviceCode>(
    relay,
    "POST",
    "sign-in/device",
    {},
  );
  prompts.showCode(checkPage(url), userCode);
  const deadline = performance.now() + expiresInMs;
  let waitMs = Math.max(intervalMs, MIN_INTERVAL_MS);
  let failures = 0;
  while (performance.now() < deadline) {
    // RFC 8628 asks for a longer wait after each failure to connect.
    await sleep(waitMs * 2 ** failures);
    try {
      const result = await call<IssuedKey | Pending>(relay, "POST", "sign-in/device/finish", { deviceCode });
      if (!("pending" in result)) return result;
      if (result.slowDown) waitMs += SLOW_DOWN_MS;
      failures = 0;
    } catch (error) {
      if (error instanceof ApiError && error.status === 429) waitMs += SLOW_DOWN_MS;
      else if (!isOutage(error) || ++failures === MAX_FAILURES_IN_A_ROW) throw error;
    }
  }
  throw tooLate();
}

function isOutage(error: unknown): boolean {
  return error instanceof ApiError && (error.status === undefined || error.status >= 500);
}

/** Any page or program on this machine can call the port, so only a call with this sign-in's `state` ends the wait. */
function callbackQuery(server: Server, state: string): Promise<string> {
  return new Promise((resolve) => {
    server.on("request", (request, response) => {
      const [path, query] = splitQuery(request.url as string);
      const isOurs = path === CALLBACK_PATH && new URLSearchParams(query).get("state") === state;
      response.writeHead(isOurs ? 200 : 404, {
        "Content-Type": "text/plain; charset=utf-8",
        "Cache-Control": "no-store",
      });
      response.end(isOurs ? "You can close this tab. whk shows the result in your terminal.\n" : "Not found.\n");
      if (isOurs) resolve(query ?? "");
    });
  });
}

/** The system's opener would also run a file, or another program's scheme. */
function checkPage(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url.href))) return url.href;
  throw new WhkError("The relay named a sign-in page that is not https.", "Tell its operator.");
}

function tooLate(): WhkError {
  return new WhkError("The sign-in was not finished in time.", "Run whk login again.");
}
