// npm run bench [-- --rounds 5] [-- PART…]. It needs Linux, tmux, Chromium, strace and redis-server. docs/performance.md has the method.
import { cpus, loadavg } from "node:os";
import { parseArgs } from "node:util";
import { calls } from "./calls.js";
import { history, screen, startup } from "./commands.js";
import { release } from "./release.js";
import { replicas } from "./replicas.js";
import { shared } from "./shared.js";
import { backlog, disk, distant, distantSingle, idle, large, many, settings, single } from "./traffic.js";
import { web } from "./web.js";

const PARTS = {
  many,
  single,
  large,
  distant,
  "distant-single": distantSingle,
  disk,
  settings,
  backlog,
  idle,
  replicas,
  shared,
  calls,
  startup,
  screen,
  history,
  release,
  web,
};
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "3" } },
});
const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(", ")}.`);

console.log(
  `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0]}, medians of ${values.rounds} rounds`,
);
for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  for (const table of [await PARTS[part](Number(values.rounds))].flat()) print(part, table);
}

/** Each row's ratio is its figure `by` over that of the row that `against` names. */
function print(part, { title, found, against, by, showsEachRound = false }) {
  const rows = Object.entries(found).map(([name, { runs, ...figures }]) => {
    const base = found[typeof against === "function" ? against(name) : against];
    const ratioOf = (own, other) => Number((own[by] / other[by]).toFixed(2));
    const rounded = Object.entries(figures).map(([figure, value]) => [
      figure,
      Number(value.toFixed(value < 100 ? 1 : 0)),
    ]);
    const eachRound = showsEachRound && { rounds: runs.map((run, at) => ratioOf(run, base.runs[at])).join(" ") };
    return [name, { ...(base && { ratio: ratioOf(figures, base) }), ...eachRound, ...Object.fromEntries(rounded) }];
  });
  console.log(title ? `\n${part}: ${title}` : `\n${part}`);
  console.table(Object.fromEntries(rows));
}
