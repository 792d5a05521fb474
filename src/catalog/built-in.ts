import { readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { listFolder } from "../base/files.ts";
import type { Source } from "./catalog.ts";

// The build puts every bundled file two folders deep, as this one is.
const FIXTURES = fileURLToPath(new URL("../../fixtures", import.meta.url));

/** The catalogs that ship with whk. Nothing is read until it is asked for. */
export function builtInSources(): Source[] {
  return listFolder(FIXTURES).map((id) => {
    const events = join(FIXTURES, id, "events");
    return {
      id,
      definition: () => JSON.parse(readFileSync(join(FIXTURES, id, "provider.json"), "utf8")),
      eventNames: () =>
        listFolder(events, { recursive: true })
          .filter((file) => file.endsWith(".json"))
          .map((file) => file.slice(0, -".json".length).replaceAll(sep, "/")),
      event: (name) => JSON.parse(readFileSync(join(events, `${name}.json`), "utf8")),
    };
  });
}
