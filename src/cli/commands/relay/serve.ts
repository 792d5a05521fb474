import { domainToASCII } from "node:url";
import type { Command } from "commander";
import { SERVE_DEFAULTS, type ServeOptions, serveRelay } from "../../../app/relay/serve.ts";
import { isOn } from "../../../app/relay/storage.ts";
import { tuneForTraffic } from "../../../base/engine.ts";
import { named, WhkError } from "../../../base/errors.ts";
import { parseDuration, parseLifetime } from "../../../base/time.ts";
import { formatBytes } from "../../../base/words.ts";
import { MAX_BODY_BYTES } from "../../../http/message.ts";
import { parseRelayUrl } from "../../../http/relay-url.ts";
import { span } from "../../../output/line.ts";
import type { RelayLog } from "../../../output/relay-log.ts";
import { print, printJson } from "../../../output/terminal.ts";
import type { RelayEvent } from "../../../relay/context.ts";
import { context } from "../../context.ts";
import { examples } from "../../conventions.ts";
import { type JsonFlag, repeated, wholeNumber } from "../../flags.ts";
import { stopRequested } from "../../signals.ts";
import { storageFlags } from "./storage-flags.ts";

export function defineServe(command: Command): void {
  command
    .option("--host <address>", "the address to listen on", SERVE_DEFAULTS.host)
    .option("--port <n>", "the port to listen on; 0 for any", wholeNumber("--port", 0, 65_535), SERVE_DEFAULTS.port)
    .option("--public-url <url>", "where senders reach it", named("--public-url", parseRelayUrl))
    .option("--domain <name>", "also give each channel the host <token>.<name> to itself", parseDomain)
    .option("--tls-cert <file>", "serve https with this PEM certificate chain")
    .option("--tls-key <file>", "that certificate's key")
    .option("--trust-proxy", "believe the X-Forwarded-* headers of the one proxy in front")
    .option("--max-body <size>", "the largest body to take (default and most: 25mb)", parseBodyLimit)
    .option(
      "--rate-limit <n>",
      "requests a second per channel; 0 for no limit",
      wholeNumber("--rate-limit", 0, 1e6),
      SERVE_DEFAULTS.rateLimit,
    )
    .option(
      "--retention <duration>",
      "how long a request may wait (default: 72h)",
      named("--retention", parseRetention),
    )
    .option("--org-channels <n>", "the most channels that one organisation may have", wholeNumber("--org-channels", 1))
    .option("--org-storage <size>", "the most that one organisation may have queued, such as 2gb", parseStorageLimit)
    .option("--oidc-issuer <url>", "let people sign in at this OpenID Connect server")
    .option("--oidc-client-id <id>", "the relay's client there; any secret goes in WHK_RELAY_OIDC_CLIENT_SECRET")
    .option(
      "--oidc-allow <claim=pattern>",
      "who may enter, such as 'email=*@example.com' (repeatable)",
      repeated(String),
    )
    .option("--oidc-org <name>", "their organisation, or claim:NAME to read it from a claim")
    .option("--oidc-admin <claim=pattern>", "which of them are admins (repeatable)", repeated(String))
    .option("--oidc-require-mfa", "refuse a sign-in that had no second factor")
    .option("--oidc-scope <scopes>", "ask for these besides openid, email and profile")
    .option(
      "--oidc-expires <duration>",
      "how long a sign-in lasts (default: 7d)",
      named("--oidc-expires", parseLifetime),
    )
    .option("--json", "print the ready line as JSON, and the log after it, on stdout");
  const ownOptions = [...command.options];
  storageFlags(command);
  command.addHelpText("after", "\nEach flag has a variable, such as WHK_RELAY_PUBLIC_URL or WHK_RELAY_TRUST_PROXY=1.");
  examples(command, [
    "whk relay serve --data /var/lib/whk --trust-proxy --public-url https://relay.example.com",
    "whk relay serve --host 0.0.0.0 --port 443 --tls-cert chain.pem --tls-key key.pem",
    "whk relay serve --redis rediss://redis.example.com --trust-proxy",
  ]).action(() => {
    // Commander can read variables itself, but it turns a flag on for any value, even "0".
    for (const option of ownOptions) {
      const variable = `WHK_RELAY_${option.name().toUpperCase().replaceAll("-", "_")}`;
      const text = process.env[variable];
      if (!text || command.getOptionValueSource(option.attributeName()) === "cli") continue;
      const parse = named<unknown>(variable, (value) => option.parseArg?.(value, undefined) ?? value);
      command.setOptionValue(option.attributeName(), option.isBoolean() ? isOn(variable, process.env) : parse(text));
    }
    return serve(command.opts());
  });
}

async function serve(flags: ServeOptions & JsonFlag): Promise<void> {
  const stopping = stopRequested();
  const { relayLog } = await import("../../../output/relay-log.ts");
  // The ready line has to be the first, so the log starts after it.
  const early: RelayEvent[] = [];
  let log: RelayLog | undefined;
  const relay = await serveRelay(context, flags, (event) => (log ? log.write(event) : early.push(event)));
  if (flags.json) printJson({ type: "ready", url: relay.url });
  else print([span("Relay ready at ", "good"), span(relay.url, "strong")]);
  await new Promise((resolve) => setImmediate(resolve));
  log = relayLog(flags.json ? process.stdout.fd : process.stderr.fd);
  for (const event of early) log.write(event);

  tuneForTraffic();
  await stopping;
  await relay.stop();
  if (!(await log.flush())) process.exit();
}

/** NaN if it is not a size. */
function bytesIn(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?(?:([kmg])i?)?b?$/.exec(text.toLowerCase()) ?? [];
  return Math.floor(Number(amount) * 1024 ** ["", "k", "m", "g"].indexOf(unit));
}

function parseStorageLimit(text: string): number {
  const bytes = bytesIn(text);
  if (bytes > 0) return bytes;
  throw new WhkError(`--org-storage cannot be "${text}".`, "Write it like 500mb or 2gb.");
}

function parseBodyLimit(text: string): number {
  const bytes = bytesIn(text);
  if (bytes > 0 && bytes <= MAX_BODY_BYTES) return bytes;
  throw new WhkError(
    `--max-body cannot be "${text}".`,
    `Write it like 512kb or 10mb, up to ${formatBytes(MAX_BODY_BYTES)}.`,
  );
}

function parseDomain(text: string): string {
  const domain = domainToASCII(text.replace(/^\*\./, "").replace(/\.$/, ""));
  if (/^([a-z\d-]{1,63}\.)*[a-z][a-z\d-]{0,62}$/.test(domain) && !/[/:?#]/.test(text) && domain.length <= 226)
    return domain;
  throw new WhkError(`--domain cannot be "${text}".`, "Give only a host name, such as relay.example.com.");
}

function parseRetention(text: string): number {
  const ms = parseDuration(text);
  if (ms > 0) return ms;
  throw new WhkError("0 would drop every request that has to wait.", "Give a duration such as 72h.");
}
