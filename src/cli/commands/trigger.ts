import { type Command, Option } from "commander";
import { WhkError } from "../../base/errors.ts";
import { parseTime } from "../../base/time.ts";
import type { NamedEvent } from "../../catalog/resolve.ts";
import type { Edit } from "../../formats/edit.ts";
import type { Delivery } from "../../history/delivery.ts";
import type { Request } from "../../http/message.ts";
import type { Target } from "../../http/target.ts";
import { identityJson, requestJson } from "../../output/json.ts";
import { span } from "../../output/line.ts";
import { bodyLines, headerLines } from "../../output/sections.ts";
import { isStillRead, notice, print, printAll, printJson } from "../../output/terminal.ts";
import { signTrigger } from "../../trigger/trigger.ts";
import { EXIT, examples, refuseSurplus } from "../conventions.ts";
import { countDown } from "../countdown.ts";
import { type Destination, findDestination, knownTargets, type Parcel } from "../destination.ts";
import { dispatch } from "../dispatch.ts";
import * as shared from "../flags.ts";
import { withHistory } from "../stored.ts";
import { openWorkspace, type Workspace } from "../workspace.ts";
import { type Plan, type PlanFlags, planEvent, planScenario, type Step } from "./trigger/plan.ts";
import { dispatchWithRetries } from "./trigger/retrying.ts";

interface Flags extends PlanFlags, shared.SigningFlags, shared.SendingFlags, shared.ForwardFlag {
  scenario?: string;
  retry?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

const NEEDS = { tool: "tools", args: "tools", duplicate: "scenario", shuffle: "scenario" } as const;

export function define(command: Command): void {
  command.argument("[event]", "an event, such as call_ended or xenith:call_ended");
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
    .option("--seed <n>", "make the ids, and the order of --shuffle, repeatable", shared.wholeNumber("--seed", 0))
    .addOption(new Option("--retry", "after a failure, try again as the provider would").conflicts("dryRun"))
    .addOption(
      new Option("--scenario <name>", "send a whole sequence of events instead").conflicts([
        "body",
        "at",
        "count",
        "tools",
      ]),
    )
    .option("--duplicate", "send each of its events twice")
    .option("--shuffle", "send its events out of order")
    .option("--speed <factor>", "shorten its gaps, or the delays of --retry, such as 60x", parseSpeed, 1)
    .addOption(new Option("--tools <file>", "call a tool that this agent's definition has").conflicts("body"))
    .option("--tool <name>", "which of them")
    .option("--args <json>", "its arguments (default: made from its schema)")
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
    "whk trigger iqra:call.completed --retry --speed 60x",
    "whk trigger --scenario call-to-analysis --duplicate --shuffle --speed 60x",
    "whk trigger tool-calls --tools agent.json --tool book_table",
  ]).action((name: string | undefined, flags: Flags) => run(name, flags, edits));
}

async function run(name: string | undefined, flags: Flags, edits: Edit[]): Promise<void> {
  const workspace = await openWorkspace(flags);
  const { kinds, steps } = await makePlan(workspace, name, flags, edits);
  let hasSaidSource = false;

  function sign({ event }: Step, request: Request, target: Target | undefined, isRetry = false): Delivery {
    const now = isRetry ? Date.now() : (flags.at ?? Date.now());
    const keepsFresh = isRetry ? !event.provider.staleRetries : flags.scenario !== undefined;
    const trigger = signTrigger(event, request, {
      project: workspace.project.root,
      secrets: workspace.keyring,
      target,
      headers: flags.header,
      now,
      keepsFresh,
    });
    if (!hasSaidSource && trigger.verdict !== "unsigned") saySecretSource(workspace, event);
    hasSaidSource = true;
    return trigger;
  }

  if (flags.dryRun) {
    for (const step of steps) {
      if (!(await isStillRead())) return;
      const [target] = knownTargets(workspace, flags, parcelOf(step)).targets;
      printDryRun(sign(step, step.request(target), target), flags);
    }
    return;
  }

  const destinations = new Map<Step, Destination>();
  for (const step of kinds) destinations.set(step, await findDestination(workspace, flags, parcelOf(step)));
  await withHistory(workspace, async (history) => {
    for (const step of steps) {
      if (!(await isStillRead())) return;
      await countDown(step.pauseMs, step.event.name);
      const destination = destinations.get(step) as Destination;
      const [target] = destination.targets;
      const request = step.request(target);
      const setting = { workspace, history, destination, json: flags.json, usesAnswer: step.usesAnswer };
      const first = sign(step, request, target);
      const succeeded = flags.retry
        ? await dispatchWithRetries(
            setting,
            step.event,
            { first, again: () => sign(step, request, target, true) },
            flags,
          )
        : (await dispatch(setting, first)).succeeded;
      if (!succeeded) process.exitCode = EXIT.failure;
    }
  });
}

function makePlan(workspace: Workspace, name: string | undefined, flags: Flags, edits: Edit[]): Plan | Promise<Plan> {
  for (const [flag, needed] of Object.entries(NEEDS)) {
    if (flag in flags && flags[needed] === undefined)
      throw new WhkError(`--${flag} goes with --${needed}.`, "Add that, or leave it out.");
  }
  if (flags.scenario === undefined) {
    if (name !== undefined) return planEvent(workspace, name, flags, edits);
    throw new WhkError(
      "Which event?",
      "Name one, such as call_ended, or a --scenario. See them with: whk catalog list",
    );
  }
  if (name === undefined && edits.length === 0) return planScenario(workspace, flags.scenario, flags);
  throw new WhkError(
    "A scenario takes no event and no edits.",
    "To change one, write your own: docs/catalogs.md says how.",
  );
}

function parcelOf({ event, path }: Step): Parcel {
  return { provider: event.provider.id, event: event.name, path };
}

function parseSpeed(text: string): number {
  const speed = Number(/^(\d+(?:\.\d+)?)x?$/i.exec(text)?.[1]);
  if (speed > 0) return speed;
  throw new WhkError(`--speed cannot be "${text}".`, "Write it like 60x.");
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
