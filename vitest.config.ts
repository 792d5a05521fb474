import { defineConfig } from "vitest/config";
import { parseCLI } from "vitest/node";

// The slow tests run when files or folders are named, as `npm run test:all` does, and in CI, which sets WHK_TEST_ALL.
const named = parseCLI(["vitest", ...process.argv.slice(2)], { allowUnknownOptions: true }).filter;
const skipsSlow = named.length === 0 && !process.env.WHK_TEST_ALL;

const slowNotice = {
  onTestRunEnd(files) {
    const slow = files.flatMap((file) => [...file.children.allTests()]).filter(({ tags }) => tags.includes("slow"));
    console.log(`Skipped the ${slow.length} tests tagged "slow". To run every test: npm run test:all`);
  },
};

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    // These are packages of their own, with their own dependencies. test/compat installs those of each release.
    exclude: [
      "test/compat/**",
      "test/platforms/**",
      "test/vendors/**",
      "test/frameworks/**",
      "test/bench/**",
      "test/library/consumer/**",
      "**/node_modules/**",
    ],
    tags: [
      {
        name: "slow",
        description: "Takes seconds by nature: many faults, Chromium, a repeat on Redis, a size limit, a real timeout",
        skip: skipsSlow,
      },
    ],
    ...(skipsSlow && { reporters: ["default", slowNotice] }),
    setupFiles: ["test/support/setup.ts"],
    // A worker keeps its modules from one file to the next, because loading them again costs more than most files' tests.
    isolate: false,
    // Generous, because these guard against a hang and measure nothing.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Most tests wait on other processes, so more workers than cores finish sooner.
    maxWorkers: 5,
  },
});
