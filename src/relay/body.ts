import type { IncomingMessage, ServerResponse } from "node:http";
import { formatBytes } from "../base/words.ts";
import { Refusal } from "./refusal.ts";

/** Reads a request's body, and refuses one over the limit as soon as that is known. */
export function readBody(request: IncomingMessage, response: ServerResponse, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const tooLarge = (): void => reject(new Refusal(413, "too-large", `The body is over ${formatBytes(limit)}.`));
    if (Number(request.headers["content-length"]) > limit) return tooLarge();
    if (request.headers.expect !== undefined) response.writeContinue();

    const chunks: Buffer[] = [];
    let size = 0;
    const gather = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= limit) return void chunks.push(chunk);
      request.off("data", gather).pause();
      chunks.length = 0;
      tooLarge();
    };
    request.on("data", gather);
    request.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks.splice(0))));
    request.on("error", () => reject(new Refusal(400, "aborted", "The body was cut short.")));
  });
}
