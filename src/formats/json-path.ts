export type JsonPath = readonly (string | number)[];

const STEP = /\["((?:[^"\\]|\\.)*)"\]|\[(\d+)\]|([^.[\]]+)/g;

/** Reads `data.items[0].id`, `data.items.0.id` and, for a key that holds a dot, `data["a.b"]`. */
export function parsePath(text: string): string[] {
  return Array.from(text.matchAll(STEP), ([, quoted, index, plain]) =>
    quoted === undefined ? ((index ?? plain) as string) : quoted.replace(/\\(.)/g, "$1"),
  );
}

export function formatPath(path: JsonPath): string {
  const steps = path.map((step) => {
    if (typeof step === "number") return `[${step}]`;
    return /^[^.[\]]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  });
  return steps.join("").replace(/^\./, "");
}
