import { brotliDecompressSync, gunzipSync, inflateSync } from "node:zlib";
import { codeOf } from "../base/errors.ts";
import { getHeader, type Request } from "./message.ts";

const MAX_INFLATED_BYTES = 16 * 1024 * 1024;

const INFLATERS = new Map([
  ["gzip", gunzipSync],
  ["deflate", inflateSync],
  ["br", brotliDecompressSync],
]);

/** A copy of a compressed body, for reading only. Any other body, or one that will not inflate, comes back as it is. */
export function inflated({ headers, body }: Pick<Request, "headers" | "body">): { bytes: Buffer; note?: string } {
  const isGzip = body[0] === 0x1f && body[1] === 0x8b;
  const encoding = isGzip ? "gzip" : (getHeader(headers, "content-encoding")?.toLowerCase() ?? "");
  const inflate = INFLATERS.get(encoding);
  if (!inflate) return { bytes: body };
  try {
    return { bytes: inflate(body, { maxOutputLength: MAX_INFLATED_BYTES }), note: `${encoding} inflated` };
  } catch (error) {
    const why = codeOf(error) === "ERR_BUFFER_TOO_LARGE" ? "too large to inflate" : "that does not inflate";
    return { bytes: body, note: `${encoding} ${why}` };
  }
}
