import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { explain } from "../base/errors.ts";
import { fileError } from "../base/files.ts";
import { junitXml, type TestCase } from "../output/junit.ts";

/** Runs a command's work, and reports the cases that it adds. A run that breaks off is a failure there too. */
export async function withJunit(
  file: string | undefined,
  suite: string,
  work: (add: (one: TestCase) => void) => Promise<void>,
): Promise<void> {
  if (file === undefined) return work(() => {});
  const cases: TestCase[] = [];
  try {
    await work((one) => cases.push(one));
  } catch (error) {
    cases.push({ group: suite, name: "set-up", result: "fail", message: explain(error) });
    throw error;
  } finally {
    write(file, junitXml(suite, cases));
  }
}

function write(file: string, xml: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, xml);
  } catch (error) {
    throw fileError("write", file, error);
  }
}
