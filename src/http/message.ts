/** In the order sent, with repeats and letter case kept. Each character is one byte on the wire (Latin-1). */
export type Headers = readonly Header[];
export type Header = readonly [name: string, value: string];

export interface Request {
  method: string;
  /** What follows the channel's URL, undecoded: a sub-path and a query, either of which may be absent. */
  path: string;
  headers: Headers;
  body: Buffer;
}

export interface Response {
  status: number;
  headers: Headers;
  body: Buffer;
}

export type ResponseHead = Omit<Response, "body">;

export const MAX_BODY_BYTES = 25 * 1024 * 1024;
export const MAX_HEADER_BYTES = 64 * 1024;
export const NO_BYTES: Buffer = Buffer.alloc(0);

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
export const HEADER_VALUE = /^[\t -~\x80-\xff]*$/;

/** These describe one connection, not the message (RFC 9110, section 7.6.1). */
const HOP_BY_HOP = new Set([
  "connection",
  "expect",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
]);

export function getHeader(headers: Headers, name: string): string | undefined {
  return headers.find((header) => isNamed(header, name))?.[1];
}

/** `getHeader` for a caller that looks up many names. It walks the headers only once. */
export function indexHeaders(headers: Headers): (name: string) => string | undefined {
  const firstValues = new Map<string, string>();
  for (const [name, value] of headers) {
    const lowerCase = name.toLowerCase();
    if (!firstValues.has(lowerCase)) firstValues.set(lowerCase, value);
  }
  return (name) => firstValues.get(name.toLowerCase());
}

/** Replaces the value where the header already stands, and drops its repeats; otherwise appends it. */
export function setHeader(headers: Headers, name: string, value: string): Headers {
  const first = headers.findIndex((header) => isNamed(header, name));
  if (first === -1) return [...headers, [name, value]];
  return headers.flatMap((header, index): Header[] => {
    if (index === first) return [[header[0], value]];
    return isNamed(header, name) ? [] : [header];
  });
}

export function removeHeader(headers: Headers, name: string): Headers {
  return headers.filter((header) => !isNamed(header, name));
}

/** `headers` with every one that `overrides` names replaced by those. */
export function overrideHeaders(headers: Headers, overrides: Headers): Headers {
  if (overrides.length === 0) return headers;
  const replaced = new Set(overrides.map(([name]) => name.toLowerCase()));
  return [...headers.filter(([name]) => !replaced.has(name.toLowerCase())), ...overrides];
}

/** Without the hop-by-hop headers: the standard ones, and any that `Connection` names. */
export function endToEnd(headers: Headers): Headers {
  const listed = new Set<string>();
  const kept = headers.filter(([name, value]) => {
    const lowerCase = name.toLowerCase();
    if (lowerCase === "connection" && value !== "keep-alive")
      for (const token of value.split(",")) listed.add(token.trim().toLowerCase());
    return !HOP_BY_HOP.has(lowerCase);
  });
  return listed.size === 0 ? kept : kept.filter(([name]) => !listed.has(name.toLowerCase()));
}

/** From the flat list of names and values that Node and undici give. */
export function pairUp(flat: readonly (string | Buffer)[]): Headers {
  const headers: Header[] = [];
  for (let index = 0; index < flat.length; index += 2) {
    headers.push([flat[index]?.toString("latin1") ?? "", flat[index + 1]?.toString("latin1") ?? ""]);
  }
  return headers;
}

/** By lower-case name, with repeats joined by commas. */
export function headerRecord(headers: Headers): Record<string, string> {
  const joined = new Map<string, string>();
  for (const [name, value] of headers) {
    const earlier = joined.get(name.toLowerCase());
    joined.set(name.toLowerCase(), earlier === undefined ? value : `${earlier}, ${value}`);
  }
  return Object.fromEntries(joined);
}

/** Text as the bytes of its UTF-8, which is how it travels in a header. */
export function toHeaderValue(text: string): string {
  return Buffer.from(text).toString("latin1");
}

export function withBody(request: Request, body: Buffer): Request {
  const hasLength = getHeader(request.headers, "content-length") !== undefined;
  const headers = hasLength ? setHeader(request.headers, "content-length", String(body.length)) : request.headers;
  return { ...request, headers, body };
}

export function isForm({ headers }: { headers: Headers }): boolean {
  return /^application\/x-www-form-urlencoded\b/i.test(getHeader(headers, "content-type") ?? "");
}

export function isEventStream({ headers }: { headers: Headers }): boolean {
  return /^text\/event-stream\b/i.test(getHeader(headers, "content-type") ?? "");
}

export function splitQuery(path: string): [pathname: string, query: string | undefined] {
  const mark = path.indexOf("?");
  return mark === -1 ? [path, undefined] : [path.slice(0, mark), path.slice(mark + 1)];
}

/** Whether a status fits one of the patterns, such as `200` or `2xx`. */
export function statusIn(patterns: readonly string[], status: number): boolean {
  return patterns.includes(String(status)) || patterns.includes(`${Math.floor(status / 100)}xx`);
}

function isNamed([own]: Header, name: string): boolean {
  return own.length === name.length && (own === name || own.toLowerCase() === name.toLowerCase());
}
