import { join, resolve } from "node:path";
import type { Command } from "commander";
import { WhkError } from "../../base/errors.ts";
import { findHome } from "../../config/home.ts";
import { parseRelayUrl } from "../../config/relay-url.ts";
import { span } from "../../output/line.ts";
import { notice, print, printJson, printRaw } from "../../output/terminal.ts";
import { DEFAULT_SETTINGS } from "../../relay/context.ts";
import { createKey } from "../../relay/keys.ts";
import { startRelay } from "../../relay/relay.ts";
import { openSqliteStore, SERVING_LOCK } from "../../relay/sqlite/store.ts";
import { tryLock } from "../../sqlite/lock.ts";
import { examples } from "../conventions.ts";
import { wholeNumber } from "../flags.ts";
import { stopRequested } from "../signals.ts";

interface ServeFlags {
  host: string;
  port: number;
  data?: string;
  publicUrl?: string;
  json?: boolean;
}

const SERVE = "whk relay serve --port 8080 --data ./relay";
const CREATE = "whk relay keys create --org acme --data ./relay";

export function define(command: Command): void {
  examples(command, [SERVE, CREATE]);
  examples(command.command("serve"), [SERVE])
    .description("Run a relay")
    .option("--host <address>", "the address to listen on", DEFAULT_SETTINGS.host)
    .option("--port <n>", "the port to listen on; 0 for any", wholeNumber("--port", 0, 65_535), DEFAULT_SETTINGS.port)
    .option("--data <folder>", "where it keeps its data")
    .option("--public-url <url>", "where senders reach it", parseRelayUrl)
    .option("--json", "print JSON")
    .action(serve);
  const keys = examples(command.command("keys").description("Manage its keys"), [CREATE]);
  examples(keys.command("create"), [CREATE])
    .description("Make a key, and print it once")
    .requiredOption("--org <name>", "the organisation that it belongs to")
    .option("--data <folder>", "the relay's data")
    .option("--json", "print JSON")
    .action(async (flags: { org: string; data?: string; json?: boolean }) => {
      const store = openSqliteStore(resolve(flags.data ?? findHome(process.env).relay));
      const { id, key, org, role } = await createKey(store.keys, flags.org, "user", Date.now()).finally(store.close);
      if (flags.json) printJson({ id, key, org, role });
      else printRaw(`${key}\n`);
    });
}

async function serve({ data, json, host, port, publicUrl }: ServeFlags): Promise<void> {
  const folder = resolve(data ?? findHome(process.env).relay);
  const lock = tryLock(join(folder, SERVING_LOCK));
  if (!lock)
    throw new WhkError(`Another relay is serving ${folder}.`, "Stop it, or choose another folder with --data.");
  const stopping = stopRequested();
  const store = openSqliteStore(folder);
  try {
    const settings = { ...DEFAULT_SETTINGS, host, port, publicUrl };
    const relay = await startRelay({ settings, store, emit: (event) => notice(JSON.stringify(event)) });
    if (json) printJson({ type: "ready", url: relay.url });
    else print([span(`Relay ready at ${relay.url}`)]);
    await stopping;
    await relay.close();
  } finally {
    await store.close();
    lock.release();
  }
}
