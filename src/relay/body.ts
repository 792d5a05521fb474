import type { IncomingMessage, ServerResponse } from "node:http";
import { formatBytes } from "../base/words.ts";
import { Refusal, unavailable } from "./refusal.ts";
import type { Upload } from "./uploads.ts";

/** A sender that is slower than this only keeps memory from others. `share` is of the length that it declared. */
const LEAST_PACE = { bytes: 4096, share: 1 / 50, everyMs: 4000 };

/** Reads a request's body. One that is too large, too slow, or has no room is refused as soon as that is known. */
export function readBody(
  request: IncomingMessage,
  response: ServerResponse,
  limit: number,
  upload: Upload,
): Promise<Buffer> {
  function whyNot(size: number): Refusal | undefined {
    if (size > limit) return new Refusal(413, "too-large", `The body is over ${formatBytes(limit)}.`);
    return upload.growTo(size) ? undefined : unavailable("busy", "Too many large requests are under way.", 5);
  }

  return new Promise((resolve, reject) => {
    const declared = Number(request.headers["content-length"] ?? 0);
    const early = whyNot(declared);
    if (early) return reject(early);
    if (request.headers.expect !== undefined) response.writeContinue();

    const chunks: Buffer[] = [];
    let size = 0;
    let sizeAtLastLook = 0;
    const pace = setInterval(() => {
      if (size - sizeAtLastLook < Math.max(LEAST_PACE.bytes, declared * LEAST_PACE.share))
        finish(new Refusal(408, "too-slow", "The body comes too slowly."));
      sizeAtLastLook = size;
    }, LEAST_PACE.everyMs);

    function gather(chunk: Buffer): void {
      size += chunk.length;
      chunks.push(chunk);
      const refusal = whyNot(size);
      if (refusal) finish(refusal);
    }
    function cutShort(): void {
      finish(new Refusal(400, "aborted", "The body was cut short."));
    }
    // The request outlives this read, and its listeners would keep the body alive with it.
    function finish(refusal?: Refusal): void {
      clearInterval(pace);
      request.off("data", gather).off("end", finish).off("error", cutShort);
      if (refusal) reject(refusal);
      else resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks));
    }
    request.on("data", gather).on("end", finish).on("error", cutShort);
  });
}
