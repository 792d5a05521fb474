// Writes the files that are made from the source. With --check it fails if one is out of date instead.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const bundle = "dist/generate/generated.js";
await build({
  entryPoints: ["scripts/generated.ts"],
  outfile: bundle,
  bundle: true,
  format: "esm",
  platform: "node",
  mainFields: ["module", "main"],
});
const { files } = await import(pathToFileURL(bundle).href);
rmSync(dirname(bundle), { recursive: true });

for (const [path, content] of Object.entries(files)) {
  if (existsSync(path) && readFileSync(path, "utf8") === content) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is out of date. Run: npm run generate`);
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
}
