import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { execa } from "execa";
import { expect, test } from "vitest";
import { undiciWithoutHttp2 } from "../../scripts/quick-start.js";
import { ROOT, scratchFolder } from "../support/sandbox.ts";

test("with Git for Windows' settings, every file is checked out and committed byte for byte", async () => {
  const clone = scratchFolder();
  await execa`git clone --quiet --config core.autocrlf=true ${ROOT} ${clone}`;
  const git = execa({ cwd: clone, stripFinalNewline: false });
  expect(readFileSync(join(clone, "bin/whk.js"), "utf8")).toMatch(/^#!\/usr\/bin\/env node\n/);
  const { stdout: files } = await git`git ls-files --eol`;
  expect(files.split("\n").filter((line) => line !== "" && !/^i\/(\S+) +w\/\1 /.test(line))).toEqual([]);

  const request = "POST / HTTP/1.1\r\nHost: localhost\r\n\r\none\ntwo\r\n";
  writeFileSync(join(clone, "test/saved.http"), request);
  await git`git add test/saved.http`;
  expect((await git`git cat-file blob :test/saved.http`).stdout).toBe(request);
});

test("the build gives undici a stub for node:http2, and any other package the real one", async () => {
  const folder = scratchFolder();
  for (const name of ["undici", "undici-plugin"]) {
    mkdirSync(join(folder, "node_modules", name), { recursive: true });
    writeFileSync(join(folder, "node_modules", name, "index.js"), 'module.exports = require("node:http2");');
  }
  const contents = 'console.log(typeof require("undici").connect, typeof require("undici-plugin").connect);';
  const outfile = join(folder, "bundle.cjs");
  await build({
    stdin: { contents, resolveDir: folder },
    outfile,
    bundle: true,
    platform: "node",
    plugins: [undiciWithoutHttp2],
  });
  expect((await execa(process.execPath, [outfile])).stdout).toBe("undefined function");
});
