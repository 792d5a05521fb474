import * as z from "zod/mini";
import { projectSchema } from "../src/config/project-file.ts";
import { providersPage } from "./providers-page.ts";

function jsonSchema(schema: z.ZodMiniType, title: string): string {
  return `${JSON.stringify({ title, ...z.toJSONSchema(schema, { target: "draft-7" }) }, null, 2)}\n`;
}

/** Each generated file, by its path. */
export const files: Record<string, string> = {
  "docs/providers.md": providersPage(),
  "schemas/whk.schema.json": jsonSchema(projectSchema, "whk.json"),
};
