import type { Command } from "commander";

/** `failure`: the thing that was tried or tested failed. `usage`: the command or the set-up is wrong. */
export const EXIT = { success: 0, failure: 1, usage: 2 } as const;

export function examples(command: Command, lines: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}
