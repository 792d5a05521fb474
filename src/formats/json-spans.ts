// Finds values in JSON by byte offset, without building a tree. A sender chooses the body, so reading one field must
// cost no memory however large or deep the rest is, and an edit must be able to leave every other byte alone.
// Malformed text is never an error here: the search just ends.

export const MAX_JSON_DEPTH = 200;

export interface Span {
  start: number;
  end: number;
}

/** One property of an object, or one item of an array, whose key is then its index. */
export interface Member extends Span {
  key: string;
  /** Where the key begins; for an item, where the value does. */
  keyStart: number;
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_BRACE = 0x7b;

/** Where the outermost object or array opens, if the bytes begin with one. */
export function rootOf(json: Buffer): number | undefined {
  const hasBom = json[0] === 0xef && json[1] === 0xbb && json[2] === 0xbf;
  const start = skipSpace(json, hasBom ? 3 : 0);
  return opens(json[start]) ? start : undefined;
}

export function findValue(json: Buffer, path: readonly string[]): Member | undefined {
  let container = rootOf(json);
  let found: Member | undefined;
  for (const key of path) {
    if (container === undefined) return undefined;
    found = findMember(json, container, key);
    container = found?.start;
  }
  return found;
}

/** The members of the object or array that opens at `start`; none for any other value. */
export function* membersOf(json: Buffer, start: number): Generator<Member> {
  if (!opens(json[start])) return;
  let position = start;
  let index = 0;
  do {
    const keyStart = skipSpace(json, position + 1);
    let key = String(index++);
    let valueStart = keyStart;
    if (json[start] === OPEN_BRACE) {
      if (json[keyStart] !== QUOTE) return;
      const keyEnd = endOfString(json, keyStart);
      const colon = skipSpace(json, keyEnd);
      if (json[colon] !== COLON) return;
      key = textOf(json, { start: keyStart, end: keyEnd });
      valueStart = skipSpace(json, colon + 1);
    }
    const end = endOfValue(json, valueStart);
    if (end === valueStart) return;
    yield { key, keyStart, start: valueStart, end };
    position = skipSpace(json, end);
  } while (json[position] === COMMA);
}

export type JsonKind = "string" | "number" | "boolean" | "null" | "object" | "array";

const KIND_BY_FIRST: Record<string, JsonKind> = {
  '"': "string",
  "{": "object",
  "[": "array",
  t: "boolean",
  f: "boolean",
  n: "null",
};

export function kindAt(json: Buffer, start: number): JsonKind {
  return KIND_BY_FIRST[String.fromCharCode(json[start] ?? 0)] ?? "number";
}

/** A string's text, or any other value as it is written, so that a number keeps its digits. */
export function textOf(json: Buffer, { start, end }: Span): string {
  if (json[start] !== QUOTE) return json.toString("utf8", start, end);
  const inner = json.toString("utf8", start + 1, end - 1);
  try {
    return inner.includes("\\") ? JSON.parse(`"${inner}"`) : inner;
  } catch {
    return inner;
  }
}

export function depthOf(json: Buffer): number {
  let deepest = 0;
  for (let position = 0, depth = 0; position < json.length; position++) {
    const byte = json[position];
    if (byte === QUOTE) position = endOfString(json, position) - 1;
    else if (opens(byte)) deepest = Math.max(deepest, ++depth);
    else if (closes(byte)) depth--;
  }
  return deepest;
}

function findMember(json: Buffer, container: number, key: string): Member | undefined {
  for (const member of membersOf(json, container)) if (member.key === key) return member;
  return undefined;
}

function endOfValue(json: Buffer, start: number): number {
  if (json[start] === QUOTE) return endOfString(json, start);
  let position = start;
  if (!opens(json[start])) {
    while (position < json.length && !endsLiteral(json[position])) position++;
    return position;
  }
  for (let depth = 0; position < json.length; position++) {
    const byte = json[position];
    if (byte === QUOTE) position = endOfString(json, position) - 1;
    else if (opens(byte)) depth++;
    else if (closes(byte) && --depth === 0) return position + 1;
  }
  return position;
}

function endOfString(json: Buffer, start: number): number {
  for (let position = start + 1; position < json.length; position++) {
    if (json[position] === BACKSLASH) position++;
    else if (json[position] === QUOTE) return position + 1;
  }
  return json.length;
}

function skipSpace(json: Buffer, start: number): number {
  let position = start;
  while (isSpace(json[position])) position++;
  return position;
}

type Byte = number | undefined;
const opens = (byte: Byte): boolean => byte === OPEN_BRACE || byte === 0x5b;
const closes = (byte: Byte): boolean => byte === 0x7d || byte === 0x5d;
const isSpace = (byte: Byte): boolean => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
const endsLiteral = (byte: Byte): boolean => byte === COMMA || closes(byte) || isSpace(byte);

/** Whether the bytes are one well-formed JSON value that is shallow enough to show or edit. */
export function isWorkableJson(json: Buffer): boolean {
  if (depthOf(json) > MAX_JSON_DEPTH) return false;
  try {
    JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(json));
    return true;
  } catch {
    return false;
  }
}
