import { type Command, Option } from "commander";
import type { Capture } from "../../archive/capture.ts";
import { PLACEHOLDER_TARGET, toCurl } from "../../archive/curl.ts";
import { toHar } from "../../archive/har.ts";
import { toRawHttp } from "../../archive/raw-http.ts";
import { captureOf } from "../../archive/stored.ts";
import { toWhkJson } from "../../archive/whk-json.ts";
import { printable } from "../../base/printable.ts";
import { resolveId } from "../../history/query.ts";
import { CREDENTIALS } from "../../http/message.ts";
import { urlAt } from "../../http/target.ts";
import { notice, printPayload, printRaw } from "../../output/terminal.ts";
import { examples } from "../conventions.ts";
import { knownTargets } from "../destination.ts";
import { type CatalogFlag, catalogFlag, type ForwardFlag, forwardFlag } from "../flags.ts";
import { withHistory } from "../stored.ts";
import { openWorkspace } from "../workspace.ts";

interface Flags extends ForwardFlag, CatalogFlag {
  format: keyof typeof WRITERS;
}

type Writer = (captures: Capture[], urlOf: (capture: Capture) => string) => void;

const WRITERS = {
  json: (captures) => printDocument(toWhkJson(captures)),
  har: (captures, urlOf) => printDocument(toHar(captures, urlOf)),
  curl: (captures, urlOf) =>
    printRaw(captures.map((capture) => `${toCurl(capture.request, urlOf(capture))}\n`).join("\n")),
  http: (captures, urlOf) =>
    printPayload(Buffer.concat(captures.map((capture) => toRawHttp(capture.request, urlOf(capture))))),
} satisfies Record<string, Writer>;

export function define(command: Command): void {
  catalogFlag(command)
    .argument("<id...>", "a delivery's id or its start, last, or the provider's event id")
    .addOption(
      new Option("--format <format>", "what to write to stdout").choices(Object.keys(WRITERS)).default("json"),
    );
  forwardFlag(command, "the address to write in curl, http and har (default: where it went)");
  examples(command, ["whk export last > test/fixtures/call-ended.json", "whk export evt_abc123 --format curl"]).action(
    run,
  );
}

async function run(typed: string[], flags: Flags): Promise<void> {
  const workspace = await openWorkspace(flags);
  await withHistory(workspace, (history) => {
    const captures = typed.map((id) =>
      captureOf(history, workspace.catalog, resolveId(history, id, workspace.project.root)),
    );
    WRITERS[flags.format](captures, ({ id, request }) => {
      const summary = history.summary(id as string);
      const [target] = knownTargets(workspace, flags, {
        ...summary,
        formerTargets: summary.target ? [summary.target] : [],
      }).targets;
      return urlAt(target ?? PLACEHOLDER_TARGET, request.path);
    });

    const headers = captures.flatMap(({ request, answer }) => [
      ...request.headers,
      ...(answer?.response.headers ?? []),
    ]);
    const credentials = new Set(headers.flatMap(([name]) => (CREDENTIALS.test(name) ? name : [])));
    if (credentials.size > 0)
      notice(`Before you share this, mind its ${[...credentials].join(" and ")} header.`, "warning");
    if (captures.some(({ url }) => url?.includes("/h/")))
      notice("It holds the channel's URL, which this provider signs.", "warning");
  });
}

function printDocument(value: object): void {
  printRaw(`${JSON.stringify(value, null, 2).split("\n").map(printable).join("\n")}\n`);
}
