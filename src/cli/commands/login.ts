import type { Command } from "commander";
import { WhkError } from "../../base/errors.ts";
import { findHome } from "../../config/home.ts";
import { findProject } from "../../config/project.ts";
import { changeSettings } from "../../config/settings.ts";
import { notice } from "../../output/terminal.ts";
import { whoAmI } from "../../relay/api-client.ts";
import { examples } from "../conventions.ts";
import { readSecret } from "../input.ts";
import { accessTo, checkKey, givenRelay, type RelayFlags, relayFlags, requireEncryption } from "../relay-choice.ts";

export function define(command: Command): void {
  relayFlags(command, "the relay; its key comes from WHK_RELAY_KEY, stdin or a hidden prompt");
  examples(command, ["whk login --relay https://relay.example.com"]).action(run);
}

async function run(flags: RelayFlags): Promise<void> {
  const { env } = process;
  const url = givenRelay(flags, env);
  if (url === undefined) {
    const { relay = "https://relay.example.com" } = await findProject(process.cwd());
    throw new WhkError("Which relay?", `Name it: whk login --relay ${relay}`);
  }
  requireEncryption(url, flags);
  const key = env.WHK_RELAY_KEY
    ? checkKey(env.WHK_RELAY_KEY, "WHK_RELAY_KEY")
    : checkKey(await readSecret(`The key for ${url}`), "That");
  const { org } = await whoAmI(await accessTo(url, key));
  await changeSettings(findHome(env), (settings) => ({
    ...settings,
    relay: url,
    relayKeys: { ...settings.relayKeys, [url]: key },
  }));
  notice(`Logged in to ${url}, in ${org}. \`whk listen\` now uses it, unless you add --embedded.`);
}
