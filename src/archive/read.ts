import { WhkError } from "../base/errors.ts";
import { parseJsonc } from "../formats/jsonc.ts";
import { isObject } from "../formats/merge.ts";
import { decodeText } from "../formats/text.ts";
import type { Capture } from "./capture.ts";
import { fromHar } from "./har.ts";
import { fromRawHttp } from "./raw-http.ts";
import { fromWhkJson } from "./whk-json.ts";

/** The requests in a file, whichever of the formats it is in. */
export function readCaptures(bytes: Buffer, file: string): Capture[] {
  const raw = fromRawHttp(bytes, file);
  if (raw) return raw;
  const text = decodeText(bytes, file);
  if (text.trim() === "") throw new WhkError(`${file} is empty.`, "Export or save it again.");
  const document = /^\s*[{/]/.test(text) ? parseJsonc(text, file) : undefined;
  if (document && isObject(document.value)) {
    if ("whk" in document.value) return fromWhkJson(document, document.value.whk);
    if ("log" in document.value) return fromHar(document);
  }
  throw new WhkError(
    `${file} is not a whk export, a HAR file or a raw HTTP request.`,
    "If it is only a body, use --body with `whk verify` or `whk trigger`.",
  );
}
