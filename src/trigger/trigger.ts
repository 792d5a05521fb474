import { newDeliveryId } from "../base/random.ts";
import { inspectAs } from "../catalog/inspect.ts";
import type { Moment } from "../catalog/placeholders.ts";
import type { NamedEvent } from "../catalog/resolve.ts";
import type { Secrets } from "../config/secrets.ts";
import type { Delivery } from "../history/delivery.ts";
import { overrideHeaders } from "../http/message.ts";
import { type Target, urlAt } from "../http/target.ts";
import { signsUrl } from "../signing/content.ts";
import { sign } from "../signing/sign.ts";
import { type Changes, composeTrigger } from "./compose.ts";

export interface TriggerOptions extends Changes {
  project: string;
  secrets: Secrets;
  moment: Moment;
  /** The target whose URL is signed, where a scheme signs one. */
  target: Target | undefined;
}

/** Stands in when a scheme or a query needs a URL and a dry run has no target. */
const NO_TARGET: Target = { href: "http://localhost", origin: "http://localhost", path: "", query: undefined };

/** A signed synthetic event, ready to store and send. */
export function makeTrigger(event: NamedEvent, options: TriggerOptions): Delivery {
  const { provider } = event;
  const { project, secrets, moment, headers = [] } = options;
  const unsigned = composeTrigger(event, moment, options);
  const target = options.target ?? (signsUrl(provider.signature) || unsigned.path !== "" ? NO_TARGET : undefined);
  const signable = { request: unsigned, url: target && urlAt(target, unsigned.path) };
  const { request: signed, url } = sign(provider.signature, signable, secrets.forSigning(provider).value, moment.now);
  // The user's headers win over the signature's too, which is how to send a bad one on purpose.
  const request = { ...signed, headers: overrideHeaders(signed.headers, headers) };

  const receivedAt = Date.now();
  const inspection = inspectAs(provider, { keyring: secrets }, { request, url }, receivedAt);
  const identity = { id: newDeliveryId(receivedAt), project, origin: "trigger", replayOf: undefined } as const;
  return { ...identity, receivedAt, url, request, ...inspection, event: inspection.event ?? event.name };
}
