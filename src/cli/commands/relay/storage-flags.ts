import { type Command, Option } from "commander";
import type { AdminOptions } from "../../../app/relay/admin.ts";
import { type JsonFlag, relayFlags, wholeNumber } from "../../flags.ts";

export type AdminFlags = AdminOptions & JsonFlag;

export function storageFlags(command: Command): void {
  command
    .addOption(
      new Option("--data <folder>", "the relay's SQLite data (default: relay/ in whk's home)").conflicts("redis"),
    )
    .option("--redis <url>", "keep everything in this Redis, as a fleet does: redis://, or rediss:// for TLS")
    .option("--redis-cluster", "that Redis is a cluster; --redis may list several URLs, with commas")
    .option(
      "--redis-replicas <n>",
      "count a write only once this many of Redis's replicas have it (default: 0)",
      wholeNumber("--redis-replicas", 0, 99),
    );
}

export function adminFlags(command: Command): Command {
  storageFlags(command);
  relayFlags(command, "a running relay, reached with WHK_RELAY_KEY or the key of `whk login`");
  return command.option("--json", "print JSON");
}
