import type { Command } from "commander";
import { examples } from "../conventions.ts";
import { type CatalogFlag, catalogFlag, type SigningFlags, signingFlags } from "../flags.ts";

export interface CatalogFlags extends CatalogFlag, SigningFlags {
  json?: boolean;
  scenarios?: boolean;
  out?: string;
  name?: string;
}

/** Each subcommand's code is loaded only when it runs. */
type Loader = () => Promise<{ run(argument: string, flags: CatalogFlags): Promise<void> }>;

const OUT = ["--out <path>", "where to write it (default: whk's home, where every project finds it)"] as const;

export function define(command: Command): void {
  function add(usage: string, description: string, load: Loader, ...lines: string[]): Command {
    const subcommand = command.command(usage).description(description);
    return examples(
      subcommand,
      lines.map((line) => `whk catalog ${line}`),
    ).action(async (argument: string, flags: CatalogFlags) => (await load()).run(argument, flags));
  }
  examples(command, ["whk catalog list", "whk catalog init acme", "whk catalog learn last"]);

  const list = add(
    "list [provider]",
    "List the events that can be triggered",
    () => import("./catalog/list.ts"),
    "list crew --json",
    "list --scenarios",
  );
  catalogFlag(list.option("--scenarios", "list scenarios instead").option("--json", "print one JSON object each"));

  const show = add(
    "show <event>",
    "Show an event, and how its provider signs it",
    () => import("./catalog/show.ts"),
    "show stripe:invoice.paid",
  );
  catalogFlag(
    show
      .option("--provider <id>", "the provider, where whk should not work it out")
      .option("--json", "print it as JSON"),
  );

  const validate = add(
    "validate <path>",
    "Check a catalog of your own, and try each of its events",
    () => import("./catalog/validate.ts"),
    "validate acme.json",
  );
  catalogFlag(validate.option("--json", "print one JSON object per provider"));

  add(
    "init <name>",
    "Write a working catalog to edit",
    () => import("./catalog/init.ts"),
    "init acme",
    "init acme --out catalogs/acme.json",
  ).option(...OUT);

  add(
    "import <openapi-file>",
    "Make a catalog from an OpenAPI 3.1 description's webhooks",
    () => import("./catalog/import.ts"),
    "import openapi.yaml --provider acme",
  )
    .option("--provider <id>", "the id to give it, or the provider to add to (default: from the description)")
    .option(...OUT);

  const learn = add(
    "learn <id>",
    "Turn a stored delivery into an event",
    () => import("./catalog/learn.ts"),
    "learn last",
    'learn last --provider acme --secret "$ACME_SECRET"',
  );
  signingFlags(learn.option("--name <event>", "the event's name (default: the delivery's)").option(...OUT));
}
