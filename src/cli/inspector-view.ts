import { HistoryView } from "../app/history-view.ts";
import type { ListenPlan } from "../app/listen/plan.ts";
import { isTargetUp } from "../app/listen/probe.ts";
import { waitAtMost } from "../base/time.ts";
import type { Request } from "../http/message.ts";
import { type FirstScreen, showFirstScreen } from "../tui/first-screen.ts";
import type { InspectorScreen, Outside } from "../tui/inspector.tsx";
import { Status } from "../tui/status.ts";
import type { View } from "./view.ts";

/** Loading Ink would hold up the connection, so a relay that is near gets this long to give the URL first. */
const URL_WAIT_MS = 100;

/** `afterwards` takes the events that come once the screen has closed. */
export function inspectorView(plan: ListenPlan, afterwards: View["onEvent"], openPage: Outside["openPage"]): View {
  const hasTunnel = plan.relay.kind === "embedded" && plan.relay.tunnel !== undefined;
  const status = new Status(plan.targets, (target) => isTargetUp(plan, target), hasTunnel);
  let onReady = (): void => {};
  let inspector: InspectorScreen | undefined;
  let first: FirstScreen | undefined;
  let isClosed = false;
  return {
    onEvent(event) {
      if (isClosed) return afterwards(event);
      status.apply(event);
      inspector?.notify(event);
      if (event.type === "ready") onReady();
    },
    async show(listening) {
      const { workspace, owner } = listening;
      if (!status.url)
        await waitAtMost(
          URL_WAIT_MS,
          new Promise<void>((resolve) => {
            onReady = resolve;
          }),
        );
      if (isClosed) return;
      first = showFirstScreen({ status, held: new HistoryView(workspace, workspace.history).heldBy(owner) });
      const { InspectorScreen } = await import("../tui/inspector.tsx");
      if (isClosed) return;
      inspector = new InspectorScreen(listening, status, { editBody, openPage }, first.screen);
      return inspector.ended;
    },
    close() {
      isClosed = true;
      inspector?.close();
      first?.close();
    },
  };
}

async function editBody(request: Request, cancel: AbortSignal): Promise<Buffer | undefined> {
  return (await import("./editor.ts")).editRequestBody(request, process.env, cancel);
}
