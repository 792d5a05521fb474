import type { Command } from "commander";
import { type CheckOptions, check } from "../../app/check.ts";
import { named } from "../../base/errors.ts";
import { parseDuration } from "../../base/time.ts";
import type { Finding } from "../../check/finding.ts";
import { parseTarget } from "../../http/target.ts";
import type { TestCase } from "../../output/junit.ts";
import { type Line, span, type Tone } from "../../output/line.ts";
import { notice, print, printJson } from "../../output/terminal.ts";
import { context } from "../context.ts";
import { EXIT, examples } from "../conventions.ts";
import * as shared from "../flags.ts";
import { withJunit } from "../junit-file.ts";

interface Flags extends CheckOptions, shared.JsonFlag {
  junit?: string;
}

const MARKS: Record<Finding["result"], [string, Tone]> = {
  pass: ["✓ pass", "good"],
  fail: ["✗ fail", "bad"],
  warn: ["! warn", "warn"],
  skip: ["· skip", "dim"],
};

export function define(command: Command): void {
  command.argument("[target]", "the handler, such as localhost:3000/hooks (default: the provider's route)");
  shared.signingFlags(command);
  command
    .option(
      "--event <name>",
      "send only this event; may be repeated (default: the provider's most used, or all if it has few)",
      shared.repeated(String),
    )
    .option("--wait <duration>", "give the app this long to start", named("--wait", parseDuration))
    .option("--json", "print one JSON object per check")
    .option("--junit <file>", "also write a JUnit report");
  shared.sendingFlags(command);
  examples(command, [
    "whk check --provider stripe",
    "whk check localhost:3000/hooks --provider xenith",
    "whk check 3000 --provider stripe --event invoice.paid --wait 30s --junit reports/whk.xml",
  ]).action((target: string | undefined, flags: Flags) =>
    withJunit(flags.junit, "whk check", (report) =>
      run({ ...flags, target: target === undefined ? undefined : parseTarget(target) }, report),
    ),
  );
}

async function run(flags: Flags, report: (one: TestCase) => void): Promise<void> {
  const tally = { pass: 0, fail: 0, warn: 0, skip: 0 };
  for await (const finding of check(context, flags)) {
    const { provider, check, event, title, result, message } = finding;
    tally[result]++;
    report({ group: `${provider}.${check}`, name: title, result, message });
    if (flags.json) printJson({ check, result, message, event });
    else print(...findingLines(finding));
  }

  const summary = `${tally.pass} passed, ${tally.fail} failed, ${tally.warn} warned, ${tally.skip} skipped.`;
  if (flags.json) notice(summary);
  else print([span(summary, "strong")]);
  if (tally.fail > 0) process.exitCode = EXIT.failure;
}

function findingLines({ title, result, message }: Finding): Line[] {
  const heading = [span(...MARKS[result]), span(`  ${title}`)];
  return result === "pass" || result === "skip"
    ? [[...heading, span(`  ${message}`, "dim")]]
    : [heading, [span(`        ${message}`)]];
}
