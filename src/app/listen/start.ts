import { tuneForTraffic } from "../../base/engine.ts";
import { explain } from "../../base/errors.ts";
import { OWN_PID } from "../../base/processes.ts";
import type { Hold } from "../../history/delivery.ts";
import { type DeliveryRow, toRow } from "../../history/delivery-row.ts";
import { History } from "../../history/history.ts";
import { holdsOf } from "../../history/holds.ts";
import { lastSeq } from "../../history/query.ts";
import type { StopReason } from "../../listener/connection.ts";
import type { ListenerCredentials, ListenerStatus } from "../../listener/control/messages.ts";
import { type ControlServer, serveControl } from "../../listener/control/server.ts";
import type { Emit, ListenerEvent } from "../../listener/events.ts";
import { Listener } from "../../listener/listener.ts";
import { startPruning } from "../../listener/pruning.ts";
import { type Notice, warning } from "../context.ts";
import { warnOfPage } from "../page-warning.ts";
import type { Workspace } from "../workspace.ts";
import { type Catalogs, followCatalogs } from "./catalog-reload.ts";
import { leftBehind, takeOverBacklog } from "./earlier-runs.ts";
import type { ListenPlan } from "./plan.ts";
import { Readiness } from "./readiness.ts";
import { openRelay } from "./relay.ts";

/** All that a listener has to say to a front end. */
export type ListenEvent = ListenerEvent<DeliveryRow>;

/** A running listener, as the front end that started it holds it. */
export interface Listening {
  /** For other use cases: what they send goes to this listener's targets, and is shown by it. */
  workspace: Workspace & { history: History };
  /** The listener's identity in history. */
  owner: string;
  /** Resolves if the relay sends it away for good, or its tunnel cannot be kept up. It still has to be stopped. */
  mustStop: Promise<StopReason>;
  status(): ListenerStatus;
  setPaused(isPaused: boolean): void;
  stop(): Promise<void>;
}

/** Starts a listener, with its history, its relay and its control socket. */
export async function startListening(plan: ListenPlan, onEvent: (event: ListenEvent) => void): Promise<Listening> {
  const undo: (() => unknown)[] = [];
  let stopping: Promise<void> | undefined;
  function stop(): Promise<void> {
    stopping ??= undo.reduceRight<Promise<void>>((before, step) => before.finally(step), Promise.resolve());
    return stopping;
  }
  try {
    return { ...(await start(plan, onEvent, undo)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** It adds to `undo` the way to close each thing that it opens. */
async function start(
  plan: ListenPlan,
  onEvent: (event: ListenEvent) => void,
  undo: (() => unknown)[],
): Promise<Omit<Listening, "stop">> {
  const { workspace, settings } = plan;
  const { home, project, keyring, named } = workspace;
  const state = { isPaused: false, stranded: [] as Hold[] };
  let control: ControlServer | undefined;
  const emit: Emit = (event) => {
    if (event.type === "pause") state.isPaused = event.isPaused;
    const shown =
      event.type === "delivery" ? { type: event.type, delivery: toRow(event.delivery, workspace.catalog) } : event;
    onEvent(shown);
    control?.publish(shown);
  };
  const notify = (notice: Notice): void => emit({ type: "notice", ...notice });
  const warn = (message: string): void => notify(warning(message));
  keyring.keepFresh(workspace.catalog.providers, warn);

  const history = new History(home.history);
  undo.push(() => history.close());
  const startedAfter = lastSeq(history);
  const { access, channel, member, owner, reach, runTunnel, close } = await openRelay(plan, history, notify);
  undo.push(close);
  const readiness = new Readiness(reach, emit);
  // Opening reads only the first page. Damage past it should stop the listener before it says that it is ready.
  holdsOf(history, owner);

  const { routing, send } = settings;
  const show = (id: string): void => emit({ type: "delivery", delivery: history.summary(id) });
  const status = (): ListenerStatus => ({
    project: project.root,
    owner,
    startedAfter,
    url: readiness.url,
    routing,
    catalogs: workspace.givenCatalogs,
    named,
    pid: OWN_PID,
    isPaused: state.isPaused,
    stranded: state.stranded,
    connections: readiness.connections,
  });
  const setPaused = (isPaused: boolean): void => listener.setPaused(isPaused);
  control = await serveControl(home.listeners, owner, {
    status,
    credentials: () => ({ send, secrets: ownSecrets(workspace) }),
    setPaused,
    show,
    leave: () => listener.yieldChannel(),
  });
  undo.push(control.close);

  // Earlier runs are no reason to stop receiving, so a failure to look at them is only reported.
  const report = (error: unknown): void => notify(warning(explain(error)));
  let reporting: Promise<void> | undefined;
  undo.push(() => reporting);
  const listener = new Listener({
    settings: { ...settings, channel },
    relay: access,
    member,
    project: project.root,
    verifyContext: workspace,
    history,
    owner,
    emit: (event) => readiness.onListenerEvent(event),
    onPage: (target, provider) => warnOfPage(workspace, target, provider, notify).catch(report),
    beforeForwarding: (url) => takeOverBacklog(plan, history, owner, url).catch(report),
    afterResuming(stranded) {
      state.stranded = stranded;
      reporting = leftBehind(plan, history, owner).then((notices) => notices.forEach(notify), report);
    },
  });
  undo.push(() => listener.stop(), startPruning(history, emit));
  plan.advice.forEach(notify);
  const tunnelFailed = runTunnel?.((now) => readiness.onTunnelChange(now)).then(
    (message): StopReason => ({ reason: "refused", message }),
  );
  const mustStop = Promise.race([listener.mustStop, ...(tunnelFailed ? [tunnelFailed] : [])]);
  // Start-up is over, so V8 may now spend time on compiling the delivery path.
  tuneForTraffic();

  const own = { project: project.root, routing, named, send, show };
  const shared = { ...workspace, history, listener: own };
  function useCatalogs(catalogs: Catalogs): void {
    keyring.keepFresh(catalogs.catalog.providers, warn);
    for (const holder of [workspace, shared]) Object.assign(holder, catalogs);
  }
  undo.push(followCatalogs(workspace, useCatalogs, notify));
  return { workspace: shared, owner, mustStop, status, setPaused };
}

function ownSecrets({ catalog, keyring }: Workspace): ListenerCredentials["secrets"] {
  return Object.fromEntries(
    catalog.providers.map((provider) => [
      provider.id,
      keyring.secretsOf(provider).filter((secret) => !secret.development),
    ]),
  );
}
