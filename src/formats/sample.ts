import { sample } from "openapi-sampler";
import { messageOf, WhkError } from "../base/errors.ts";

/** A value that fits a JSON Schema. `$ref`s are followed within `root` only, and a cycle is cut short. */
export function sampleOf(schema: object, root: object, subject: string): unknown {
  try {
    return sample(schema, { quiet: true, maxSampleDepth: 10 } as object, root);
  } catch (error) {
    throw new WhkError(
      `${subject} cannot be sampled: ${messageOf(error)}.`,
      "Every $ref must lead to a place in the same file: whk fetches nothing.",
    );
  }
}
