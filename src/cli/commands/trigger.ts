import type { Command } from "commander";
import { parseTime } from "../../base/time.ts";
import { hasOwnSecret } from "../../catalog/keyring.ts";
import { chanceOf } from "../../catalog/placeholders.ts";
import { type NamedEvent, resolveEvent } from "../../catalog/resolve.ts";
import type { Edit } from "../../formats/edit.ts";
import type { Delivery } from "../../history/delivery.ts";
import type { Target } from "../../http/target.ts";
import { identityJson, requestJson } from "../../output/json.ts";
import { span } from "../../output/line.ts";
import { bodyLines, headerLines } from "../../output/sections.ts";
import { isStillRead, notice, print, printAll, printJson } from "../../output/terminal.ts";
import { makeTrigger } from "../../trigger/trigger.ts";
import { examples, refuseSurplus } from "../conventions.ts";
import { findDestination, knownTargets } from "../destination.ts";
import { dispatch } from "../dispatch.ts";
import * as shared from "../flags.ts";
import { readInput } from "../input.ts";
import { withHistory } from "../stored.ts";
import { openWorkspace, type Workspace } from "../workspace.ts";

interface Flags extends shared.SigningFlags, shared.SendingFlags, shared.ForwardFlag {
  body?: string;
  at?: number;
  count: number;
  seed?: number;
  dryRun?: boolean;
  json?: boolean;
}

export function define(command: Command): void {
  command.argument("<event>", "an event, such as call_ended or xenith:call_ended");
  shared.forwardFlag(command, "where to send it (default: the running listener's target, then whk.json's)");
  shared.signingFlags(command);
  const edits = shared.editFlags(command);
  command
    .option("--body <file>", "send this file's exact bytes as the body; - for stdin")
    .option(
      "--at <time>",
      "date and sign it for this time, such as -10m",
      shared.named("--at", (text) => parseTime(text, Date.now())),
    )
    .option("--count <n>", "send this many, each with its own ids", shared.wholeNumber("--count", 1), 1)
    .option("--seed <n>", "make the ids repeatable", shared.wholeNumber("--seed", 0))
    .option("--dry-run", "print the request, and neither send nor store it")
    .option("--json", "print one JSON object per request");
  shared.sendingFlags(command);
  refuseSurplus(
    command,
    "trigger takes one event.",
    "Name its provider and your app like this: whk trigger xenith:call_ended --forward 3000",
  );
  examples(command, [
    "whk trigger call_ended",
    "whk trigger crew:call.ended -f localhost:3000/hooks --set data.duration=5",
    "whk trigger report.created --at -10m      # does the app refuse an old one?",
    "whk trigger tool-calls --dry-run --json",
  ]).action((name: string, flags: Flags) => run(name, flags, edits));
}

async function run(name: string, flags: Flags, edits: Edit[]): Promise<void> {
  const workspace = await openWorkspace(flags);
  const event = findEvent(workspace, name);
  const body = flags.body === undefined ? undefined : await readInput(flags.body);
  const chance = chanceOf(flags.seed);
  const parcel = { provider: event.provider.id, event: event.name, path: "" };

  async function* triggers(target: Target | undefined): AsyncGenerator<Delivery> {
    const common = {
      project: workspace.project.root,
      secrets: workspace.keyring,
      target,
      body,
      edits,
      headers: flags.header,
    };
    for (let made = 0; made < flags.count && (await isStillRead()); made++) {
      const trigger = makeTrigger(event, { ...common, moment: { now: flags.at ?? Date.now(), ...chance } });
      if (made === 0 && trigger.verdict !== "unsigned") saySecretSource(workspace, event);
      yield trigger;
    }
  }

  if (flags.dryRun) {
    for await (const trigger of triggers(knownTargets(workspace, flags, parcel).targets[0]))
      printDryRun(trigger, flags);
    return;
  }
  const destination = await findDestination(workspace, flags, parcel);
  await withHistory(workspace, async (history) => {
    for await (const trigger of triggers(destination.targets[0]))
      await dispatch({ workspace, history, destination, json: flags.json }, trigger);
  });
}

function findEvent({ catalog, keyring, named, preferred, listener }: Workspace, name: string): NamedEvent {
  return resolveEvent(catalog, name, {
    named,
    preferred: listener?.named && catalog.has(listener.named) ? [listener.named] : preferred,
    hasOwnSecret: (provider) => hasOwnSecret(keyring, provider),
  });
}

function saySecretSource({ keyring }: Workspace, { provider }: NamedEvent): void {
  const { source, development } = keyring.forSigning(provider);
  notice(
    development
      ? `Signed with a development secret. Give it to your app: whk secret show ${provider.id}`
      : `Signed with the secret from ${source}.`,
  );
}

function printDryRun(trigger: Delivery, { json }: Flags): void {
  const { request, url } = trigger;
  if (json) return printJson({ ...identityJson(trigger), id: null, request: requestJson(request, url) });
  print(
    [span(`${request.method} ${url ?? (request.path || "/")}`, "strong")],
    ...headerLines(request.headers, true),
    [],
  );
  printAll(bodyLines(request));
}
