import { type Command, Option } from "commander";
import type { Emit } from "../listener/events.ts";
import { jsonView, plainView, quietView } from "../output/listener-views.ts";
import type { Listening, Plan } from "./listening.ts";
import type { Workspace } from "./workspace.ts";

export interface OutputFlags {
  output?: "tui" | "plain" | "json" | "quiet";
  json?: boolean;
}

/** How a listener is shown. */
export interface View {
  emit: Emit;
  /** Resolves if the user quits from within the view. */
  show(listening: Listening): Promise<void>;
  close(): void;
}

export function outputFlags(command: Command): void {
  command
    .addOption(
      new Option("--output <mode>", "how to show deliveries (default: tui on a terminal, else plain)").choices([
        "tui",
        "plain",
        "json",
        "quiet",
      ]),
    )
    .option("--json", "the same as --output json");
}

export async function openView(flags: OutputFlags, workspace: Workspace, plan: Plan): Promise<View> {
  const output = flags.json ? "json" : (flags.output ?? "tui");
  const scene = { catalog: workspace.catalog, routing: plan.routing };
  const emit = output === "json" ? jsonView(scene) : output === "quiet" ? quietView() : plainView(scene);
  if (output === "tui" && isInteractive())
    return (await import("./inspector-view.ts")).inspectorView(workspace, plan, emit);
  return { emit, show: () => new Promise(() => {}), close() {} };
}

/** Whether a person is at the terminal. */
export function isInteractive(): boolean {
  const { CI, TERM } = process.env;
  const isCi = Boolean(CI) && CI !== "0" && CI !== "false";
  return Boolean(process.stdin.isTTY && process.stdout.isTTY) && !isCi && TERM !== "dumb";
}
