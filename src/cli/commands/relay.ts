import type { Command } from "commander";
import { examples } from "../conventions.ts";
import { defineChannels } from "./relay/channels.ts";
import { defineKeys } from "./relay/keys.ts";
import { defineServe } from "./relay/serve.ts";

export function define(command: Command): void {
  examples(command, ["whk relay keys create --org acme", "whk relay serve --port 8080", "whk relay channels list"]);
  defineServe(command.command("serve").description("Run a relay"));
  defineKeys(command.command("keys").description("Make, list, rotate and revoke its keys"));
  defineChannels(command.command("channels").description("List its channels, give one a new URL, or delete one"));
}
