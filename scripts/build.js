// Bundles src/ into dist/. Each command becomes a chunk of its own, so that it loads only what it uses.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { saveBytecode } from "./bytecode.js";
import { toCommonJs } from "./commonjs.js";
import { mcpApart } from "./mcp-apart.js";
import { lazyStringWidth, undiciWithoutHttp2, yogaWithoutFetch } from "./quick-start.js";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

rmSync("dist", { recursive: true, force: true });
const { metafile, outputFiles } = await build({
  entryPoints: { "cli/main": "src/cli/main.ts", "library/index": "src/library/index.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.20",
  mainFields: ["module", "main"],
  plugins: [mcpApart, undiciWithoutHttp2, yogaWithoutFetch, lazyStringWidth],
  external: [...Object.keys(dependencies), "bufferutil", "utf-8-validate", "react-devtools-core"],
  define: { "process.env.NODE_ENV": '"production"', "process.env.DEV": '"false"' },
  minify: true,
  legalComments: "none",
  metafile: true,
  write: false,
  logLevel: "warning",
});
for (const [path, text] of await toCommonJs(outputFiles, /library.index\.js$/)) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
saveBytecode();
await saveCatalogIndex();
const declarations = "--ignoreConfig --noCheck --noResolve --declaration --emitDeclarationOnly --outDir dist/library";
execFileSync(
  process.execPath,
  ["node_modules/typescript/bin/tsc", ...declarations.split(" "), "src/library/index.ts"],
  { stdio: "inherit" },
);
const page = await build({
  entryPoints: ["src/web/page/main.tsx", "src/web/page/icon.svg"],
  outdir: "dist/web",
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  loader: { ".svg": "copy" },
  define: { "process.env.NODE_ENV": '"production"' },
  minify: true,
  legalComments: "none",
  metafile: true,
  logLevel: "warning",
});
writeFileSync("dist/LICENSES.txt", licencesOf(Object.keys({ ...metafile.inputs, ...page.metafile.inputs })));

/** It is bundled to run, because Node 20 cannot run TypeScript. */
async function saveCatalogIndex() {
  const outfile = resolve("dist/index/built-in.mjs");
  await build({ entryPoints: ["src/catalog/built-in.ts"], outfile, bundle: true, format: "esm", platform: "node" });
  const { indexOfFixtures } = await import(pathToFileURL(outfile));
  writeFileSync("dist/chunks/catalog-index.json", JSON.stringify(indexOfFixtures()));
  rmSync(dirname(outfile), { recursive: true });
}

/** The bundle carries other people's code, so it carries their licences. */
function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, "utf8").trim() : ""}\n`;
  });
  return notices.join(`\n${"-".repeat(80)}\n\n`);
}
