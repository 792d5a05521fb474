import { spawnSync } from "node:child_process";

/**
 * Whether a program that some tests need is installed, for `describe.runIf`. Without it a developer is told what was
 * skipped. `.ci/run` installs them all and sets WHK_TEST_ALL, under which a skip is a failure.
 */
export function isInstalled(program) {
  if (spawnSync("sh", ["-c", 'command -v "$1"', "sh", program]).status === 0) return true;
  if (process.env.WHK_TEST_ALL)
    throw new Error(`${program} is not installed, and WHK_TEST_ALL forbids skipping its tests`);
  process.stderr.write(`Skipped the tests that need ${program}, which is not installed.\n`);
  return false;
}
