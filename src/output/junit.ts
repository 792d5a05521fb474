import { printable } from "../base/printable.ts";

export interface TestCase {
  group: string;
  name: string;
  result: "pass" | "fail" | "warn" | "skip";
  message: string;
}

/** A JUnit report. JUnit knows no warnings, so one is a pass with output. */
export function junitXml(suite: string, cases: TestCase[]): string {
  const amount = (wanted: string): number => cases.filter(({ result }) => result === wanted).length;
  const counts = `name="${xml(suite)}" tests="${cases.length}" failures="${amount("fail")}" errors="0"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite ${counts} skipped="${amount("skip")}">`,
    ...cases.map(
      (one) => `    <testcase classname="${xml(one.group)}" name="${xml(one.name)}">${content(one)}</testcase>`,
    ),
    "  </testsuite>",
    "</testsuites>",
    "",
  ].join("\n");
}

function content({ result, message }: TestCase): string {
  if (result === "fail") return `<failure message="${xml(message)}">${xml(message)}</failure>`;
  if (result === "skip") return `<skipped message="${xml(message)}"/>`;
  return result === "warn" ? `<system-out>Warning: ${xml(message)}</system-out>` : "";
}

/** What XML forbids even as a reference is also unprintable, and so becomes a visible escape. */
function xml(text: string): string {
  return printable(text).replace(/[<>&"']/g, (char) => `&#${char.charCodeAt(0)};`);
}
