import { WhkError } from "../base/errors.ts";
import { type EventName, routesFor, targetsOf } from "../config/routes.ts";
import type { SendOptions } from "../http/client.ts";
import { parseTarget, type Target } from "../http/target.ts";
import type { RunningListener } from "../listener/control.ts";
import { type ForwardFlag, type SendingFlags, sendOptions } from "./flags.ts";
import { requireTrust } from "./trust.ts";
import type { Workspace } from "./workspace.ts";

/** Where a trigger or a replay goes, and how. */
export interface Destination {
  targets: [Target, ...Target[]];
  send: SendOptions;
  /** The running listener whose target it is. It shows the delivery. */
  listener: RunningListener | undefined;
}

export interface Parcel extends EventName {
  path: string;
  /** Where it went before. */
  formerTargets?: string[];
}

type Flags = ForwardFlag & SendingFlags;

/** `-f`, else where it went before, else the running listener's target, else the project's. */
export async function findDestination(workspace: Workspace, flags: Flags, parcel: Parcel): Promise<Destination> {
  const { targets, isFromProject } = knownTargets(workspace, flags, parcel);
  const [first, ...rest] = targets;
  if (!first) throw noTarget(workspace, parcel);
  if (isFromProject)
    await requireTrust(
      workspace,
      targets.map(({ href }) => href),
      flags.allowRemote,
    );

  // The listener's headers may hold credentials, so they go only to its own targets.
  const served = workspace.listener ? targetsOf(workspace.listener.routing).map(({ href }) => href) : [];
  const listener =
    !flags.forward && targets.every(({ href }) => served.includes(href)) ? workspace.listener : undefined;
  return { targets: [first, ...rest], send: sendOptions(flags, listener?.send), listener };
}

export function knownTargets(
  { listener, project }: Workspace,
  { forward }: ForwardFlag,
  parcel: Parcel,
): { targets: Target[]; isFromProject: boolean } {
  if (forward) return { targets: [forward], isFromProject: false };
  if (parcel.formerTargets?.length) return { targets: parcel.formerTargets.map(parseTarget), isFromProject: false };
  const lends = listener !== undefined && targetsOf(listener.routing).length > 0;
  const routes = routesFor(lends ? listener.routing : project.routing, parcel, parcel.path);
  return { targets: routes.map(({ target }) => target), isFromProject: !lends };
}

function noTarget({ listener, project }: Workspace, { event }: Parcel): WhkError {
  if ((listener ?? project).routing.routes.length > 0) {
    return new WhkError(
      `No route takes ${event ?? "this delivery"}.`,
      'Pass --forward, or add a route or "forward" to whk.json.',
    );
  }
  return new WhkError(
    "There is nowhere to send it.",
    'Pass --forward localhost:3000, or run `whk listen --forward localhost:3000` for this project, or set "forward" in whk.json.',
  );
}
