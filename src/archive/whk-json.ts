// whk's own export. People commit these files, so every later release must read this version.

import { isUtf8 } from "node:buffer";
import * as z from "zod/mini";
import { WhkError } from "../base/errors.ts";
import { parseIso } from "../base/time.ts";
import { type Document, validate } from "../formats/document.ts";
import type { Headers } from "../http/message.ts";
import { type Capture, field } from "./capture.ts";

const VERSION = 1;

const message = {
  headers: z.array(z.tuple([field.headerName, field.headerValue])),
  body: z.optional(z.string()),
  bodyBase64: z.optional(field.base64),
};

const hasOneBody = z.refine<{ body?: string | undefined; bodyBase64?: string | undefined }>(
  ({ body, bodyBase64 }) => (body === undefined) !== (bodyBase64 === undefined),
  "needs either body or bodyBase64",
);

const status = z.int().check(z.refine((code) => code >= 100 && code <= 999, "must be an HTTP status"));

const schema = z.object({
  whk: z.literal(VERSION, `must be the number ${VERSION}`),
  deliveries: z.array(
    z.object({
      id: z.optional(field.id),
      receivedAt: z.optional(field.time),
      provider: z.optional(z.string()),
      url: z.optional(z.string()),
      request: z.object({ method: field.method, path: field.path, ...message }).check(hasOneBody),
      response: z.optional(z.object({ status, durationMs: z.int().check(z.gte(0)), ...message }).check(hasOneBody)),
    }),
  ),
});

export function toWhkJson(captures: Capture[]): object {
  const deliveries = captures.map(({ id, receivedAt, provider, url, request, answer }) => ({
    id,
    receivedAt: receivedAt === undefined ? undefined : new Date(receivedAt).toISOString(),
    provider,
    url,
    request: { method: request.method, path: request.path, ...encode(request) },
    response: answer && { status: answer.response.status, durationMs: answer.durationMs, ...encode(answer.response) },
  }));
  return { whk: VERSION, deliveries };
}

export function fromWhkJson(document: Document, version: unknown): Capture[] {
  if (typeof version === "number" && version > VERSION) {
    throw new WhkError(
      `${document.file} is a whk export of version ${version}, and this whk reads ${VERSION}.`,
      "Upgrade whk.",
    );
  }
  const { deliveries } = validate(document, schema, "Export it again with: whk export ID");
  return deliveries.map(({ id, receivedAt, provider, url, request, response }) => ({
    id,
    receivedAt: receivedAt === undefined ? undefined : parseIso(receivedAt),
    provider,
    url,
    request: { method: request.method, path: request.path, ...decode(request) },
    answer: response && { response: { status: response.status, ...decode(response) }, durationMs: response.durationMs },
  }));
}

function encode({ headers, body }: { headers: Headers; body: Buffer }): object {
  return isUtf8(body) ? { headers, body: body.toString() } : { headers, bodyBase64: body.toString("base64") };
}

function decode({ headers, body, bodyBase64 }: z.infer<z.ZodMiniObject<typeof message>>): {
  headers: Headers;
  body: Buffer;
} {
  return { headers, body: body === undefined ? Buffer.from(bodyBase64 ?? "", "base64") : Buffer.from(body) };
}
