import { WhkError } from "../base/errors.ts";
import { splitPatterns } from "../base/pattern.ts";
import { count } from "../base/words.ts";
import type { NamedEvent } from "../catalog/resolve.ts";
import type { Provider } from "../catalog/schema.ts";
import { check as runChecks } from "../check/check.ts";
import type { Finding } from "../check/finding.ts";
import { Handler } from "../check/handler.ts";
import { Client, type SendOptions } from "../http/client.ts";
import { isLoopback, type Target } from "../http/target.ts";
import { howToGiveSecret, type Secret } from "../verify/keyring.ts";
import { secretName } from "../verify/verify.ts";
import { type Context, info } from "./context.ts";
import { findDestination, knownTargets, type Routable } from "./destination.ts";
import { warnOfPage } from "./page-warning.ts";
import type { SendingOptions } from "./send-options.ts";
import { openWorkspace, type SigningOptions, type Workspace } from "./workspace.ts";

export interface CheckOptions extends SigningOptions, SendingOptions {
  /** Default: where the running listener, or else the project, routes that provider's events. */
  target?: Target | undefined;
  /** Default: the provider's most used, or all if it has few. */
  event?: string[] | undefined;
  /** How long the app gets to start, in milliseconds. */
  wait?: number | undefined;
}

export type CheckFinding = Finding & { provider: string };

/** Tests a running handler with genuine and forged requests. */
export async function* check(context: Context, options: CheckOptions): AsyncGenerator<CheckFinding> {
  yield* checkIn(await openWorkspace(context, options, "credentials"), options);
}

export async function* checkIn(workspace: Workspace, options: CheckOptions): AsyncGenerator<CheckFinding> {
  const { context, catalog, keyring } = workspace;
  const provider = providerOf(workspace);
  const names = options.event
    ? splitPatterns(options.event).map((name) => name.replace(`${provider.id}:`, ""))
    : catalog.mostUsed(provider.id);
  const others = options.event ? 0 : catalog.eventNames(provider.id).length - names.length;
  if (others > 0)
    context.notify(
      info(`Sending the ${names.length} most used events. To send any of the other ${others}, name it with --event.`),
    );
  if (names.length === 0)
    throw new WhkError("There is no event to send.", `See them with: whk catalog list ${provider.id}`);
  const all = names.map((name) => ({ provider, name, template: catalog.event(provider.id, name) }));
  const { target, send, events } = await findHandler(workspace, options, all);

  const secret = provider.signature.algorithm === "none" ? undefined : secretFor(workspace, provider);
  const client = new Client(send);
  const source = secret ? secretName({ secretSource: secret.source, development: secret.development }) : "no signature";
  context.notify(info(`Checking ${target.href} as ${provider.name}, with ${source}.`));
  for (const note of secret ? keyring.notesOnSigning(provider) : []) context.notify(info(note));
  try {
    const handler = new Handler(client, target, options.wait ?? 0);
    for await (const finding of runChecks({ handler, target, provider, events, secret: secret?.value ?? "" }))
      yield { ...finding, provider: provider.id };
    if (handler.hasServedPage) await warnOfPage(workspace, target.href, provider.id, context.notify);
  } finally {
    await client.close();
  }
}

/** A secret that whk made up just now could not be the app's, so none is made. */
function secretFor({ keyring }: Workspace, provider: Provider): Secret {
  keyring.requireReadable(provider);
  const secret = keyring.signingSecretOf(provider);
  if (secret) return secret;
  const why = keyring.whyMissing(provider);
  throw new WhkError(
    `There is no ${provider.name} secret to sign with${why ? `: ${why}` : "."}`,
    `${howToGiveSecret(provider)}. Or give the app the one from: whk secret show ${provider.id}`,
  );
}

/** Where routes send the events to several handlers, the one that takes the first is checked, with the events that it takes. */
async function findHandler(
  workspace: Workspace,
  options: CheckOptions,
  all: NamedEvent[],
): Promise<{ target: Target; send: SendOptions; events: NamedEvent[] }> {
  const given = { ...options, forward: options.target && [{ target: options.target }] };
  const routable = ({ provider, name }: NamedEvent): Routable => ({ provider: provider.id, event: name, path: "" });
  const targetsOf = (event: NamedEvent): string[] =>
    knownTargets(workspace, given, routable(event)).targets.map(({ href }) => href);
  const first = all.find((event) => targetsOf(event).length > 0);
  if (!first)
    throw new WhkError(
      "Which handler?",
      "Give its address, as in: whk check localhost:3000/hooks. Or write routes with: whk init",
    );

  const {
    targets: [target],
    send,
  } = await findDestination(workspace, given, routable(first));
  if (!isLoopback(target.origin) && !options.allowRemote) {
    throw new WhkError(
      `${target.origin} is not on this machine, and would act on these events as if they were real.`,
      "If that is what you want, add --allow-remote.",
    );
  }
  const events = all.filter((event) => targetsOf(event).includes(target.href));
  if (events.length < all.length)
    workspace.context.notify(
      info(`Leaving out ${count(all.length - events.length, "event")} that no route sends there.`),
    );
  return { target, send, events };
}

function providerOf({ catalog, named, preferred }: Workspace): Provider {
  const id = named ?? (preferred.length === 1 ? preferred[0] : undefined);
  if (id !== undefined) return catalog.provider(id);
  throw new WhkError(
    "Whose webhooks does this handler take?",
    "Add --provider ID. See them all with: whk catalog list",
  );
}
