// esbuild splits a bundle only as ES modules. Node loads those at several times the cost of CommonJS, for each file and
// for each of its own modules, which came to a third of a short command. So the split bundle is converted afterwards.
import { basename, join } from "node:path";
import { transform } from "esbuild";

const AS_COMMONJS = {
  format: "cjs",
  platform: "node",
  minifyWhitespace: true,
  define: { "import.meta.url": "__fileUrl" },
  logLevel: "silent",
};
const FILE_URL = 'const __fileUrl = require("node:url").pathToFileURL(__filename).href;';
/** Code that is loaded from bytecode cannot call `import()`, so a file that Node itself loads does that for it. */
export const IMPORTER = "import.cjs";
// Bundled CommonJS packages still call require for Node's own modules.
const REQUIRE =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

/**
 * Gives each file's new path and text. One that awaits at its top level, as Ink does, stays an ES module. So do those
 * that import it, and those in `keep`.
 */
export async function toCommonJs(files, keep) {
  const canConvert = ({ path, text }) =>
    !keep.test(path) &&
    transform(text, AS_COMMONJS).then(
      () => true,
      () => false,
    );
  const verdicts = await Promise.all(files.map(canConvert));
  const converted = new Set(files.filter((_, index) => verdicts[index]).map(({ path }) => basename(path)));
  const importsUnconverted = ({ text }) =>
    [...text.matchAll(/(?:from|import)"(\.[^"]+\.js)"/g)].some(([, target]) => !converted.has(basename(target)));
  for (let size = Number.NaN; size !== converted.size; ) {
    size = converted.size;
    for (const file of files.filter(importsUnconverted)) converted.delete(basename(file.path));
  }
  const renamed = (path) => (converted.has(basename(path)) ? path.replace(/\.js$/, ".cjs") : path);

  const results = await Promise.all(
    files.map(async ({ path, text }) => {
      const linked = text
        .replace(/"(\.[^"]+\.js)"/g, (_, target) => `"${renamed(target)}"`)
        .replace(/import\(("[^"]+\.cjs"|"node:[^"]+")\)/g, "Promise.resolve().then(() => require($1))");
      if (renamed(path) === path) return [path, REQUIRE + requiringChunks(linked)];
      const { code } = await transform(linked.replace(/\bimport\((?="\.)/g, `require("./${IMPORTER}")(`), AS_COMMONJS);
      return [renamed(path), `"use strict";${code.includes("__fileUrl") ? FILE_URL : ""}${code}`];
    }),
  );
  return [...results, [join("dist/chunks", IMPORTER), "module.exports = (path) => import(path);\n"]];
}

/** To import CommonJS, Node first parses it for the names that it exports, which takes longer than running it. */
function requiringChunks(text) {
  return text.replace(
    /\bimport(?:\{([^}]*)\}from)?("\.[^"]+\.cjs")/g,
    (_, names = "", path) => `const{${names.replaceAll(" as ", ":")}}=require(${path})`,
  );
}
