import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { WhkError } from "../../base/errors.ts";
import { formatDuration, parseDuration } from "../../base/time.ts";
import { didYouMean } from "../../base/words.ts";
import { matchesEvent } from "../../config/routes.ts";
import { isUnderWay } from "../../history/delivery.ts";
import type { History } from "../../history/history.ts";
import { type Listed, lastSeq, listDeliveries } from "../../history/query.ts";
import { listenerFor, type RunningListener, runningListeners } from "../../listener/control.ts";
import { deliveryLine } from "../../output/delivery-line.ts";
import { deliveryJson } from "../../output/json.ts";
import { span } from "../../output/line.ts";
import { notice, print, printError, printJson } from "../../output/terminal.ts";
import { EXIT, examples } from "../conventions.ts";
import { named, wholeNumber } from "../flags.ts";
import { sinceFlag, withHistory } from "../stored.ts";
import { openWorkspace, type Workspace } from "../workspace.ts";

interface Flags {
  ready?: boolean;
  provider?: string;
  count: number;
  since?: number;
  timeout?: number;
  json?: boolean;
}

const POLL_MS = 50;
/** Another project's listener will do only if none of this project's is just starting. */
const OWN_LISTENER_WAIT_MS = 3000;

export function define(command: Command): void {
  command
    .argument("[event]", "an event or a pattern, such as call_ended or 'xenith:*' (default: any)")
    .addOption(new Option("--ready", "wait for the listener instead, and print its URL").conflicts(["count", "since"]))
    .option("--provider <id>", "only this provider's")
    .option("--count <n>", "wait for this many", wholeNumber("--count", 1), 1);
  sinceFlag(command);
  command
    .option(
      "--timeout <duration>",
      "give up after this long; 0 for never (default: 30s)",
      named("--timeout", parseDuration),
    )
    .option("--json", "print JSON");
  examples(command, ["whk wait --ready", "whk wait call_ended --timeout 2m --json"]).action(run);
}

async function run(event: string | undefined, flags: Flags): Promise<void> {
  if (flags.ready && event !== undefined)
    throw new WhkError("--ready waits for the listener, not for an event.", "Wait twice.");
  const workspace = await openWorkspace(flags);
  const { timeout = 30_000 } = flags;
  const deadline = Date.now() + (timeout || Number.POSITIVE_INFINITY);
  const trouble = flags.ready
    ? await awaitListener(workspace, flags, deadline)
    : await withHistory(workspace, (history) => awaitDeliveries(workspace, history, event, flags, deadline));
  if (trouble === undefined) return;
  printError(`Gave up after ${formatDuration(timeout)}.`, trouble);
  process.exitCode = EXIT.failure;
}

// Each of these resolves to what was amiss, if the time runs out.

async function awaitListener(workspace: Workspace, { json }: Flags, deadline: number): Promise<string | undefined> {
  const patientUntil = Math.min(Date.now() + OWN_LISTENER_WAIT_MS, deadline);
  for (; ; await sleep(POLL_MS)) {
    const listener = await findListener(workspace);
    const isOwn = listener?.project === workspace.project.root;
    if (listener?.url && (isOwn || Date.now() >= patientUntil)) {
      if (!isOwn) notice(`This project has no listener, so this is that of ${listener.project}.`);
      const [forward] = listener.routing.fallback
        ? [listener.routing.fallback]
        : listener.routing.routes.map(({ target }) => target);
      return void (json
        ? printJson({ type: "ready", url: listener.url, forward: forward?.href ?? null })
        : print([span(listener.url)]));
    }
    if (Date.now() >= deadline)
      return listener ? "The listener has not reached its relay. See its output." : NO_LISTENER;
  }
}

async function awaitDeliveries(
  workspace: Workspace,
  history: History,
  event: string | undefined,
  flags: Flags,
  deadline: number,
): Promise<string | undefined> {
  const { catalog, project, named: provider } = workspace;
  const { since, count, json } = flags;
  const atStart = lastSeq(history);
  let listener: RunningListener | undefined;
  let stamp: string | undefined;
  let rows: Listed[] = [];

  for (; ; await sleep(POLL_MS)) {
    if (listener?.project !== project.root) listener = (await findListener(workspace)) ?? listener;
    const now = `${history.stamp()} ${listener?.startedAt}`;
    if (now !== stamp) {
      // By order of storing, because what a relay had queued is older than the listener that receives it.
      const after = since === undefined ? Math.min(listener?.startedAfter ?? atStart, atStart) : undefined;
      const projects = [project.root, listener?.project];
      rows = [...listDeliveries(history, { provider, since, after })]
        .filter((row) => projects.includes(row.project))
        .reverse();
      stamp = now;
    }
    const isOver = Date.now() >= deadline;
    // One that the app is still working on is printed with its answer, if that comes in time.
    const found = rows.filter(
      (row) => matchesEvent(event === undefined ? undefined : [event], row) && (isOver || !isUnderWay(row)),
    );
    if (found.length >= count) {
      for (const row of found.slice(0, count)) json ? printJson(deliveryJson(row)) : print(deliveryLine(row, catalog));
      return undefined;
    }
    if (!isOver) continue;
    const guess =
      event && found.length === 0
        ? didYouMean(
            event,
            rows.flatMap((row) => row.event ?? []),
          )
        : "";
    return `${found.length} of ${count} came, and ${rows.length - found.length} that did not fit. ${guess}${listener ? "" : NO_LISTENER}`.trim();
  }
}

const NO_LISTENER = "No listener is running. Start one with: whk listen";

async function findListener({ home, project }: Workspace): Promise<RunningListener | undefined> {
  return listenerFor(await runningListeners(home.listeners), project.root);
}
