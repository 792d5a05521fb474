// Build plugins that keep dependencies from doing slow work as they load, for features that a run seldom uses.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

const IN_UNDICI = /(^|[\\/])node_modules[\\/]undici[\\/]/;

/** undici would load node:http2 for every command, and whk speaks only HTTP/1.1 to apps. */
export const undiciWithoutHttp2 = {
  name: "undici-without-http2",
  setup(build) {
    build.onResolve({ filter: /^node:http2$/ }, ({ path, importer }) =>
      IN_UNDICI.test(importer) ? { path, namespace: "stub" } : undefined,
    );
    build.onLoad({ filter: /^node:http2$/, namespace: "stub" }, () => ({
      contents: "module.exports = { constants: {} };",
    }));
  },
};

/** Ink's layout engine would load Node's `fetch` to read a data: URL. Where there is no `fetch`, it decodes that itself. */
export const yogaWithoutFetch = {
  name: "yoga-without-fetch",
  setup(build) {
    build.onLoad({ filter: /yoga-wasm-base64-esm\.js$/ }, ({ path }) => ({
      contents: `const fetch = undefined;\n${readFileSync(path, "utf8")}`,
    }));
  },
};

/** string-width takes as long as Node's own start to build its pattern of emoji, so it is loaded only for text that needs it. */
export const lazyStringWidth = {
  name: "lazy-string-width",
  setup(build) {
    build.onLoad({ filter: /[\\/]string-width[\\/]index\.js$/ }, async ({ path }) => {
      const options = { entryPoints: [path], bundle: true, write: false, globalName: "library" };
      const [library] = (await build.esbuild.build(options)).outputFiles;
      const contents = `
        import { isNarrow } from ${JSON.stringify(resolve("src/output/narrow.ts"))};
        function load() { ${library.text} return library.default; }
        let measure;
        export default (text, ...options) =>
          options.length === 0 && isNarrow(text) ? text.length : (measure ??= load())(text, ...options);`;
      return { contents };
    });
  },
};
