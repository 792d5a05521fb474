// Runs the built demo in tmux, presses some keys, and writes what the terminal showed into the README.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { openTerminal } from "../test/support/tmux.js";

const BLOCK = /(?<=<!-- capture: node scripts\/capture\.js -->\n).*?(?=<!-- end of capture -->)/s;

const readme = readFileSync("README.md", "utf8");
if (!BLOCK.test(readme)) throw new Error("README.md has lost the two comments that mark the capture's place.");
const [list, details] = await capture();
const block = `On a terminal, \`whk listen\` and \`whk demo\` open the [inspector](docs/inspector.md):

${fenced(list)}

Enter opens a delivery, here the forged one:

${fenced(details)}
`;
writeFileSync(
  "README.md",
  readme.replace(BLOCK, () => block),
);

async function capture() {
  const folder = mkdtempSync(join(tmpdir(), "whk-capture-"));
  const terminal = openTerminal([process.execPath, resolve("bin/whk.js"), "demo"], { folder, rows: 14 });
  try {
    await terminal.shows(/All went as it should/);
    terminal.press("t", "booked", "Enter");
    await terminal.shows(/Triggered/);
    terminal.press("g", "r");
    await terminal.shows(/Replayed/);
    terminal.press("G", "k", "k", "k");
    const [list] = await terminal.shows(/^.*› [^\n]*invalid.*$/s);
    terminal.press("Enter");
    terminal.resize(80, 17);
    const [details] = await terminal.shows(/^(?=.*\[Body\])([^\n]*\n){16}Esc back.*$/s);
    return [list, details];
  } finally {
    terminal.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

function fenced(screen) {
  return `\`\`\`text\n${screen.trimEnd()}\n\`\`\``;
}
