import type { Delivery } from "../history/delivery.ts";
import type { History } from "../history/history.ts";
import { Client } from "../http/client.ts";
import { overrideHeaders } from "../http/message.ts";
import { urlAt } from "../http/target.ts";
import { labelled } from "../listener/outgoing.ts";
import { identityJson, requestJson, resultJson } from "../output/json.ts";
import { sentLines, whyNoSuccess } from "../output/sent.ts";
import { notice, printAll, printJson } from "../output/terminal.ts";
import { type Sent, send } from "../trigger/send.ts";
import { EXIT } from "./conventions.ts";
import type { Destination } from "./destination.ts";
import type { Workspace } from "./workspace.ts";

export interface Dispatch {
  workspace: Workspace;
  history: History;
  destination: Destination;
  json: boolean | undefined;
}

/** Sends a trigger or a replay, prints what came of it, and fails the command if the provider would count a failure. */
export async function dispatch(setting: Dispatch, delivery: Delivery, resigned = false): Promise<Sent> {
  const { workspace, history, destination } = setting;
  const { catalog } = workspace;
  const client = new Client(destination.send);
  const sent = await send({ catalog, history, client }, delivery, destination.targets, resigned).finally(() =>
    client.close(),
  );
  await destination.listener?.show(delivery.id);

  if (setting.json) printJson(sentJson(setting, sent));
  for (const attempt of sent.attempts) {
    if (!setting.json) printAll(sentLines(delivery, attempt, catalog));
    const problem = whyNoSuccess(delivery, attempt, catalog);
    if (problem === undefined) continue;
    notice(problem, "warning");
    process.exitCode = EXIT.failure;
  }
  return sent;
}

function sentJson({ workspace, destination }: Dispatch, { delivery, attempts: [attempt] }: Sent): object {
  const request = labelled(workspace, delivery);
  const asSent = { ...request, headers: overrideHeaders(request.headers, destination.send.headers) };
  return {
    ...identityJson(delivery),
    request: requestJson(asSent, urlAt(destination.targets[0], request.path)),
    ...resultJson(attempt),
    durationMs: attempt.durationMs,
  };
}
