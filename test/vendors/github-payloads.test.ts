import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { built, catalog } from "../support/catalogs.ts";

const { schemas } = createRequire(import.meta.url)(
  "@octokit/openapi-webhooks/generated/api.github.com.json",
).components;

test.each(catalog.eventNames("github"))("every field of GitHub's %s is in GitHub's own description", (name) => {
  const schema = schemas[`webhook-${name.replace(/[._]/g, "-")}`];
  expect(unknownFields(JSON.parse(built("github", name).body), [schema], "body")).toEqual([]);
});

/** The paths in a value that none of the schemas describes. */
function unknownFields(value, candidates, path) {
  if (typeof value !== "object" || value === null) return [];
  const shapes = candidates.flatMap(alternativesOf);
  return Object.entries(value).flatMap(([key, member]) => {
    const inner = shapes.flatMap((shape) => (Array.isArray(value) ? shape.items : shape.properties?.[key]) ?? []);
    return inner.length === 0 ? [`${path}.${key}`] : unknownFields(member, inner, `${path}.${key}`);
  });
}

function alternativesOf(schema) {
  if (schema.$ref) return alternativesOf(schemas[schema.$ref.split("/").at(-1)]);
  return [schema, ...[schema.allOf, schema.anyOf, schema.oneOf].flatMap((list) => list ?? []).flatMap(alternativesOf)];
}
