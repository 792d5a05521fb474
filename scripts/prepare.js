// An install from git runs this without the dev dependencies that the build needs, so it fetches them first.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/esbuild")) {
  execSync("npm ci --global=false --prefix . --ignore-scripts --include=dev", { stdio: ["ignore", 2, 2] });
}
await import("./build.js");
