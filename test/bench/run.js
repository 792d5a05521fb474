// npm run bench [-- --rounds 5] [-- PART…]. It needs Linux, tmux, Chromium and redis-server. docs/performance.md has the method.
import { cpus, loadavg } from "node:os";
import { parseArgs } from "node:util";
import { calls } from "./calls.js";
import { history, startup } from "./commands.js";
import { release } from "./release.js";
import { replicas } from "./replicas.js";
import { shared } from "./shared.js";
import { backlog, idle, large, many, settings, single } from "./traffic.js";
import { web } from "./web.js";

const PARTS = { backlog, idle, large, many, settings, single, replicas, shared, calls, history, startup, release, web };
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
function print(part, { title, found, against, by }) {
  const rows = Object.entries(found).map(([name, figures]) => {
    const base = found[typeof against === "function" ? against(name) : against];
    const rounded = Object.entries(figures).map(([figure, value]) => [
      figure,
      Number(value.toFixed(value < 100 ? 1 : 0)),
    ]);
    return [
      name,
      { ...(base && { ratio: Number((figures[by] / base[by]).toFixed(2)) }), ...Object.fromEntries(rounded) },
    ];
  });
  console.log(title ? `\n${part}: ${title}` : `\n${part}`);
  console.table(Object.fromEntries(rows));
}
