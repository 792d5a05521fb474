import * as z from "zod/mini";
import { catalogSchema, eventSchema, scenarioSchema } from "../src/catalog/schema.ts";
import { projectSchema } from "../src/config/project-file.ts";
import { providersPage } from "./providers-page.ts";

function jsonSchema(schema: z.ZodMiniType, title: string): string {
  return `${JSON.stringify({ title, ...z.toJSONSchema(schema, { target: "draft-7" }) }, null, 2)}\n`;
}

/** Each generated file, by its path. */
export const files: Record<string, string> = {
  "docs/providers.md": providersPage(),
  "schemas/catalog.schema.json": jsonSchema(catalogSchema, "A whk catalog"),
  "schemas/event.schema.json": jsonSchema(eventSchema, "An event of a whk catalog"),
  "schemas/scenario.schema.json": jsonSchema(scenarioSchema, "A scenario of a whk catalog"),
  "schemas/whk.schema.json": jsonSchema(projectSchema, "whk.json"),
};
