import { explain, WhkError } from "../../base/errors.ts";
import { findHome } from "../../config/home.ts";
import { findProject } from "../../config/project.ts";
import { changeSettings, readSettings, type Settings } from "../../config/settings.ts";
import { ApiError, call, whoAmI } from "../../relay/api-client.ts";
import type { Key } from "../../relay/store.ts";
import type { Context } from "../context.ts";
import { accessTo, checkKey, givenRelay, type RelayOptions, requireEncryption } from "./choice.ts";
import { offersSignIn, type SignInPrompts, signInWithBrowser, signInWithDeviceCode } from "./sign-in.ts";

export interface LoginOptions extends RelayOptions {
  /** Sign in by device code. */
  device?: boolean | undefined;
  /** Take a key from the user, even if the relay offers sign-in. */
  withKey?: boolean | undefined;
}

export interface LoginPrompts extends SignInPrompts {
  readKey(what: string): Promise<string>;
}

/** What became of a key that this machine no longer stores. A pasted one may be in use elsewhere, so it is left valid. */
export type DroppedKey = { url: string } & (
  | { state: "revoked" | "left-valid" }
  | { state: "not-revoked"; reason: string }
);

/** Gets a key, checks it with its relay, and stores it. `replaced` is the one that was stored before. */
export async function login(
  context: Context,
  options: LoginOptions,
  prompts: LoginPrompts,
): Promise<{ url: string; key: Key; replaced: DroppedKey | undefined }> {
  const url = givenRelay(context, options);
  if (url === undefined) {
    const { relay = "https://relay.example.com" } = await findProject(context.cwd);
    throw new WhkError("Which relay?", `Name it: whk login --relay ${relay}`);
  }
  requireEncryption(url, options);
  const { secret, isSignIn } = await obtainKey(context, url, options, prompts);
  const key = await whoAmI(await accessTo(url, secret));

  let before: Settings = {};
  await changeSettings(findHome(context.env), (settings) => {
    before = settings;
    const rest = settings.relayKeys?.[url] === secret ? settings : without(settings, [url]);
    const mark = isSignIn ? { signedIn: [...(rest.signedIn ?? []), url] } : {};
    return { ...rest, ...mark, relay: url, relayKeys: { ...rest.relayKeys, [url]: secret } };
  });
  const isReplaced = (before.relayKeys?.[url] ?? secret) !== secret;
  return { url, key, replaced: isReplaced ? await drop(before, url) : undefined };
}

/** Forgets one relay's key, or every relay's, and revokes those that came from signing in. */
export async function logout(context: Context, only: string | undefined): Promise<DroppedKey[]> {
  const home = findHome(context.env);
  const before = await readSettings(home);
  const urls = Object.keys(before.relayKeys ?? {}).filter((url) => url === (only ?? url));
  if (urls.length > 0) await changeSettings(home, (settings) => without(settings, urls));
  return Promise.all(urls.map((url) => drop(before, url)));
}

async function obtainKey(
  { env }: Context,
  url: string,
  { device, withKey }: LoginOptions,
  prompts: LoginPrompts,
): Promise<{ secret: string; isSignIn: boolean }> {
  if (env.WHK_RELAY_KEY && !device) return { secret: checkKey(env.WHK_RELAY_KEY, "WHK_RELAY_KEY"), isSignIn: false };
  const relay = await accessTo(url, "");
  if (withKey || !(await offersSignIn(relay))) {
    if (device)
      throw new WhkError(`The relay at ${url} has no sign-in.`, "Ask its operator for a key, and leave out --device.");
    return { secret: checkKey(await prompts.readKey(`The key for ${url}`), "That"), isSignIn: false };
  }
  // Over SSH, a browser would open on a screen that the person is not at.
  const hasNoBrowser = device || (env.SSH_CONNECTION && !env.BROWSER);
  const issued =
    (hasNoBrowser ? undefined : await signInWithBrowser(relay, prompts)) ??
    (await signInWithDeviceCode(relay, prompts));
  return { secret: checkKey(String(issued.key), "The relay's answer"), isSignIn: true };
}

function without({ relay, relayKeys = {}, signedIn, ...rest }: Settings, urls: string[]): Settings {
  return {
    ...rest,
    ...(relay === undefined || urls.includes(relay) ? {} : { relay }),
    ...(signedIn && { signedIn: signedIn.filter((url) => !urls.includes(url)) }),
    relayKeys: Object.fromEntries(Object.entries(relayKeys).filter(([url]) => !urls.includes(url))),
  };
}

async function drop({ relayKeys, signedIn }: Settings, url: string): Promise<DroppedKey> {
  const secret = relayKeys?.[url];
  if (!secret || !signedIn?.includes(url)) return { url, state: "left-valid" };
  try {
    await call(await accessTo(url, secret), "DELETE", "me");
  } catch (error) {
    // A 401 alone may be a proxy's, in which case the key is still valid.
    const hasEndedAlready = error instanceof ApiError && error.reason === "unauthorised";
    if (!hasEndedAlready) return { url, state: "not-revoked", reason: explain(error) };
  }
  return { url, state: "revoked" };
}
