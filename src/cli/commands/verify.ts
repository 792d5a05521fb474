import type { Command } from "commander";
import { WhkError } from "../../base/errors.ts";
import { parseDuration, parseSince, parseTime } from "../../base/time.ts";
import { count } from "../../base/words.ts";
import { type Inspection, inspect, secretName } from "../../catalog/inspect.ts";
import type { Keyring } from "../../catalog/keyring.ts";
import { type Line, span } from "../../output/line.ts";
import { verdictMark } from "../../output/marks.ts";
import { notice, print, printJson } from "../../output/terminal.ts";
import type { Verdict } from "../../signing/verify.ts";
import { EXIT, examples } from "../conventions.ts";
import * as shared from "../flags.ts";
import { type Specimen, type SpecimenFlags, specimens } from "../specimens.ts";
import { openWorkspace, type Workspace } from "../workspace.ts";

interface Flags extends SpecimenFlags {
  at?: number;
  tolerance?: number;
  json?: boolean;
}

export function define(command: Command): void {
  const now = Date.now();
  command
    .argument("[id...]", "stored deliveries (default: all of this project's)")
    .option("--body <file>", "check a request whose body is this file's exact bytes; - for stdin");
  shared.headerFlag(command, "one of that request's headers, as 'Name: value'; may be repeated");
  command
    .option("--headers <file>", "that request's headers, one a line")
    .option("--signature <value>", "the value of its signature header; needs --provider")
    .option("--url <url>", "the URL that the sender called, for providers that sign it")
    .option(
      "--since <time>",
      "only stored deliveries since then, such as 10m",
      shared.named("--since", (text) => parseSince(text, now)),
    )
    .option("--all", "the stored deliveries of every project")
    .option("--received", "leave out triggers and replays, and never count a development secret");
  shared.signingFlags(command);
  command
    .option(
      "--at <time>",
      "judge freshness at this time (default: on arrival, else now)",
      shared.named("--at", (text) => parseTime(text, now)),
    )
    .option(
      "--tolerance <duration>",
      "replace the provider's window; off for none",
      shared.named("--tolerance", parseTolerance),
    )
    .option("--json", "print one JSON object per request");
  examples(command, [
    "whk verify",
    "whk verify --received --since 10m",
    "whk verify --body event.json --headers headers.txt",
    "whk verify --body event.json --provider xenith --signature 3f1c…",
  ]).action(run);
}

async function run(names: string[], flags: Flags): Promise<void> {
  const workspace = await openWorkspace(flags);
  const tally = new Map<Verdict, number>();
  let areAllOurs = true;
  for await (const specimen of specimens(workspace, names, flags)) {
    const inspection = judge(workspace, specimen, flags);
    tally.set(inspection.verdict, (tally.get(inspection.verdict) ?? 0) + 1);
    areAllOurs &&= specimen.isOurs;
    if (flags.json) printJson(resultJson(specimen, inspection));
    else print(...resultLines(specimen, inspection));
  }
  if (tally.size === 0) {
    throw new WhkError(
      `There is nothing to verify: ${flags.all ? "the history has" : "this project has"} no such deliveries.`,
      "Receive one with `whk listen`, send one with `whk trigger`, or check a file with --body.",
    );
  }

  const total = [...tally.values()].reduce((sum, amount) => sum + amount);
  const summary = `Checked ${count(total, "request")}: ${[...tally].map(([verdict, amount]) => `${amount} ${verdict}`).join(", ")}.`;
  const caveat = areAllOurs
    ? " All were whk's own triggers and replays; add --received to check only what a provider sent."
    : "";
  if (flags.json) notice(summary + caveat);
  else print([span(summary, "strong"), span(caveat, "dim")]);

  const hasFailure = [...tally.keys()].some((verdict) => verdict !== "valid" && verdict !== "no-secret");
  process.exitCode = hasFailure ? EXIT.failure : tally.has("no-secret") ? EXIT.usage : EXIT.success;
}

function judge(workspace: Workspace, specimen: Specimen, flags: Flags): Inspection {
  const ownOnly: Keyring = {
    secretsOf: (provider) => workspace.keyring.secretsOf(provider).filter((secret) => !secret.development),
  };
  const inspector = {
    ...workspace,
    keyring: flags.received ? ownOnly : workspace.keyring,
    named: workspace.named ?? specimen.provider,
    toleranceMs: flags.tolerance,
  };
  const inspection = inspect(
    inspector,
    { request: specimen.request, url: flags.url ?? specimen.url },
    flags.at ?? specimen.receivedAt ?? Date.now(),
  );
  if (inspection.verdict !== "invalid" || !specimen.wasDevelopment) return inspection;
  const message = `It was signed with the development secret, and ${secretName(inspection.signature)} has taken its place. Leave it out with --since or --received.`;
  return { ...inspection, signature: { ...inspection.signature, message } };
}

function resultJson({ id }: Specimen, { verdict, provider, event, signature }: Inspection): object {
  return { verdict, provider: provider ?? null, event, id, message: signature.message };
}

function resultLines({ name }: Specimen, { verdict, provider, event, signature }: Inspection): Line[] {
  const mark = verdictMark(verdict);
  const what = [provider, event].filter(Boolean).join(":");
  const heading = [span(mark.text.padEnd(13), mark.tone), span(`${name}  `), span(what, "strong")];
  if (verdict === "valid") return [[...heading, span(`  ${secretName(signature)}`, "dim")]];
  return [heading, [span(`             ${signature.message}`)]];
}

function parseTolerance(text: string): number {
  return text === "off" ? Number.POSITIVE_INFINITY : parseDuration(text);
}
