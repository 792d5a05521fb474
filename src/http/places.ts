import { type Edit, editForm, editJson, splice } from "../formats/edit.ts";
import { readPair, writePair } from "../formats/form.ts";
import { parsePath } from "../formats/json-path.ts";
import { findValue, kindAt, rootOf, textOf } from "../formats/json-spans.ts";
import { getHeader, isForm, type Request, setHeader, splitQuery, withBody } from "./message.ts";

/** Where in a request a value stands. A body path leads into JSON, or names a form's field. */
export type Place = `header:${string}` | `body:${string}` | `query:${string}`;

/** A form has to be decoded whole, so a larger one is not searched. */
const MAX_FORM_BYTES = 1024 * 1024;

export function isPlace(text: string): text is Place {
  return /^(header|body|query):./.test(text);
}

/** The text at a place. JSON's null counts as absent. */
export function readPlace(request: Request, place: Place): string | undefined {
  const [part, name] = split(place);
  if (part === "header") return getHeader(request.headers, name);
  if (part === "query") return readPair(splitQuery(request.path)[1] ?? "", name);
  if (holdsForm(request)) {
    return request.body.length > MAX_FORM_BYTES ? undefined : readPair(request.body.toString(), name);
  }
  const span = findValue(request.body, parsePath(name));
  return span && kindAt(request.body, span.start) !== "null" ? textOf(request.body, span) : undefined;
}

/** Changes that one value and no other byte. A JSON field keeps its type, and is not created if it is absent. */
export function writePlace(request: Request, place: Place, value: string): Request {
  const [part, name] = split(place);
  if (part === "header") return { ...request, headers: setHeader(request.headers, name, value) };
  if (part === "query") {
    const [pathname, query = ""] = splitQuery(request.path);
    return { ...request, path: `${pathname}?${writePair(query, name, value)}` };
  }
  if (holdsForm(request)) return editBody(request, { action: "add", path: name, value });
  const span = findValue(request.body, parsePath(name));
  if (!span) return request;
  const staysNumber = kindAt(request.body, span.start) === "number" && /^(0|[1-9]\d*)$/.test(value);
  return withBody(request, splice(request.body, span, staysNumber ? value : JSON.stringify(value)));
}

export function editBody(request: Request, edit: Edit): Request {
  return withBody(request, holdsForm(request) ? editForm(request.body, edit) : editJson(request.body, edit));
}

/** `curl -d` labels everything a form, JSON included, so the label alone is not enough. */
export function holdsForm(message: Pick<Request, "headers" | "body">): boolean {
  return rootOf(message.body) === undefined && isForm(message);
}

/** The place in words, for messages. */
export function describePlace(place: Place): string {
  const [part, name] = split(place);
  return part === "header" ? `the ${name} header` : `the ${part}'s ${name}`;
}

function split(place: Place): [part: string, name: string] {
  const colon = place.indexOf(":");
  return [place.slice(0, colon), place.slice(colon + 1)];
}
