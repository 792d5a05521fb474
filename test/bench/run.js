// npm run bench [-- --rounds 5] [-- PART…]. It needs Linux, tmux and redis-server. docs/performance.md has the method.
import { cpus, loadavg } from "node:os";
import { parseArgs } from "node:util";
import * as commands from "./commands.js";
import * as traffic from "./traffic.js";

const PARTS = { ...traffic, ...commands };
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
  const { found, against, by } = await PARTS[part](Number(values.rounds));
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
  console.log(`\n${part}`);
  console.table(Object.fromEntries(rows));
}
