import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { printable } from "../base/printable.ts";
import { examples } from "./conventions.ts";

/** A command's file gives it its flags and its action. It is loaded only when that command is asked for. */
type Loader = () => Promise<{ define(command: Command): void }>;

const COMMANDS: [name: string, summary: string, load: Loader][] = [
  ["init", "Find the handlers of your app, and write whk.json", () => import("./commands/init.ts")],
  ["listen", "Receive webhooks, verify them and forward them to your app", () => import("./commands/listen.ts")],
  ["trigger", "Send a correctly signed event from a catalog", () => import("./commands/trigger.ts")],
  ["replay", "Send a stored delivery again", () => import("./commands/replay.ts")],
  ["verify", "Check signatures", () => import("./commands/verify.ts")],
  ["check", "Test a running handler with genuine and forged requests", () => import("./commands/check.ts")],
  ["wait", "Wait until the listener is ready, or a delivery has come", () => import("./commands/wait.ts")],
  ["doctor", "Check the set-up, and say how to fix each problem", () => import("./commands/doctor.ts")],
  ["demo", "See it all work, with an example app", () => import("./commands/demo.ts")],
  ["web", "Open this project's history in a browser", () => import("./commands/web.ts")],
  ["mcp", "Serve this project to a coding agent, over MCP", () => import("./commands/mcp.ts")],
  ["list", "List stored deliveries", () => import("./commands/list.ts")],
  ["show", "Show one delivery, with its verdict and the app's answer", () => import("./commands/show.ts")],
  ["export", "Write deliveries as JSON, curl, raw HTTP or HAR", () => import("./commands/export.ts")],
  ["import", "Store the requests of an export, HAR, curl or .http file", () => import("./commands/import.ts")],
  ["stats", "Sum up the history by provider", () => import("./commands/stats.ts")],
  ["prune", "Remove old deliveries", () => import("./commands/prune.ts")],
  ["secret", "Manage signing secrets", () => import("./commands/secret.ts")],
  ["catalog", "See the providers and their events, or add your own", () => import("./commands/catalog.ts")],
  ["completion", "Print a script that completes commands in your shell", () => import("./commands/completion.ts")],
  ["relay", "Run a relay, and manage its keys and channels", () => import("./commands/relay.ts")],
  ["login", "Sign in to a separate relay, or store its key", () => import("./commands/login.ts")],
  ["logout", "Sign out, or forget the key", () => import("./commands/logout.ts")],
  ["whoami", "Show who the relay takes you for", () => import("./commands/whoami.ts")],
];

/** Every command by name, and the one that `args` asks for in full. */
export async function programFor(args: string[]): Promise<Command> {
  const program = new Command("whk")
    .description(manifest.description)
    .version(manifest.version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(tidy(text)) })
    .showHelpAfterError("  See the commands with: whk --help");
  examples(program, [
    "whk demo",
    "whk init",
    "whk listen --tunnel",
    "whk listen --forward localhost:3000",
    "whk trigger call_ended",
    "whk replay last",
    "whk verify",
  ]);

  const asked = args[0] === "help" ? args[1] : args[0];
  for (const [name, summary, load] of COMMANDS) {
    const command = program
      .command(name)
      .description(summary)
      .showHelpAfterError(`  See its usage with: whk ${name} --help`);
    if (name === asked) (await load()).define(command);
  }
  return program;
}

/** A mistyped `--secret=VALUE` must not show the value. */
function tidy(text: string): string {
  return text.replace(/(unknown option '[^=']*)=.*'/, "$1'").replace(/[^\n]+/g, printable);
}
