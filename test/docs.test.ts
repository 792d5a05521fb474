import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/sandbox.ts";

const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);

const proseOf = (page) => readFileSync(join(ROOT, page), "utf8").replace(/```.*?```/gs, "");
const matchesIn = (page, pattern) => Array.from(proseOf(page).matchAll(pattern), ([, match]) => match);

/** As GitHub makes them from headings. */
function anchorsOf(page) {
  return matchesIn(page, /^#+ (.+)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test.each(PAGES)("every link in %s leads to a file and a heading that exist", (page) => {
  const broken = matchesIn(page, /\]\((?!https?:)([^)]+)\)/g).filter((link) => {
    const [file, anchor] = link.split("#");
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("every source file that the architecture page names exists", () => {
  const files = matchesIn("docs/architecture.md", /`((?:[\w-]+\/)+[\w.-]+\.tsx?)`/g);
  expect(files).toContain("relay/ingest.ts");
  expect(files.filter((file) => !existsSync(join(ROOT, "src", file)) && !existsSync(join(ROOT, file)))).toEqual([]);
});
