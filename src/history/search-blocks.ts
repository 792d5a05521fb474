// Reading deliveries one by one costs far more than searching their bytes does. So a search first looks at the stored
// bytes of a whole block of deliveries, undecoded, and passes over a block that cannot hold a match.

import { asBuffer } from "../sqlite/database.ts";
import type { History } from "./history.ts";
import { type Filter, type Listed, listDeliveries } from "./query.ts";

/** A block of more bytes than this is not joined: its deliveries are large enough to be read one by one. */
const BLOCK = { deliveries: 128, bytes: 4 * 2 ** 20 };

/**
 * The parts of a word that are stored as they are typed, and the escapes that could hide one. Punctuation is left out,
 * because escaping it is common.
 */
const KINDS_OF_PART = [
  { part: /[a-z\d]+/gi, escaped: /(?:%|\\u00)(?:3\d|[46][1-9a-f]|[57][\da])/i },
  // The last of these is UTF-8 in a header, which is stored a byte to a character.
  { part: /[\u0080-\uffff]+/g, escaped: /%[89a-f]|\\u(?!00[0-7])|[\xc2-\xff][\x80-\xbf]/i },
];
/** The first two bytes of gzip, as they read in UTF-8. */
const GZIP = "\x1f\ufffd";

const NEXT_BLOCK = `SELECT min(seq) AS first, max(seq) AS last, total(size) AS size, CAST(group_concat(labels) AS BLOB) AS labels
  FROM (SELECT seq, size, concat_ws(' ', id, provider, event, verdict, outcome, status, method, path) AS labels
        FROM deliveries WHERE seq > ? AND seq <= ? ORDER BY seq DESC LIMIT ${BLOCK.deliveries})`;
const ANSWER_SIZE = "SELECT total(length(body)) AS size FROM attempts WHERE delivery BETWEEN ? AND ?";
const MESSAGES = ["requests", "attempts"].map(
  (table) => `SELECT CAST(group_concat(headers) AS BLOB) AS headers, CAST(group_concat(body) AS BLOB) AS bodies
              FROM ${table} WHERE delivery BETWEEN ? AND ?`,
);

interface Part {
  plain: RegExp;
  escaped: RegExp;
}

interface Texts {
  labels: string;
  headers: string[];
  bodies: string[];
}

interface Block {
  first: number;
  last: number;
  size: number;
  labels: Uint8Array;
}

/**
 * Newest first, the deliveries that fit `filter` and may have the words of `search`; `searchFor` says which do. It
 * yields undefined after each block, so that a caller can always pause.
 */
export function* listCandidates(history: History, filter: Filter, search = ""): Generator<Listed | undefined> {
  const parts = KINDS_OF_PART.flatMap(({ part, escaped }) =>
    (search.replace(/\s/g, " ").match(part) ?? []).map((text) => ({ plain: new RegExp(text, "i"), escaped })),
  );
  if (parts.length === 0) return yield* listDeliveries(history, filter);

  for (let { upTo = Number.MAX_SAFE_INTEGER } = filter; ; ) {
    const block = history.db.get(NEXT_BLOCK, filter.after ?? 0, upTo) as Block | { first: null };
    if (block.first === null) return;
    const texts = textsOf(history, block);
    if (!texts || mayMatch(parts, texts))
      yield* listDeliveries(history, { ...filter, after: block.first - 1, upTo: block.last });
    yield undefined;
    upTo = block.first - 1;
  }
}

function mayMatch(parts: Part[], { labels, headers, bodies }: Texts): boolean {
  const texts = [labels, ...headers, ...bodies];
  const mayHave = ({ plain, escaped }: Part): boolean => texts.some((text) => plain.test(text) || escaped.test(text));
  const isCompressed =
    headers.some((text) => /content-encoding/i.test(text)) || bodies.some((text) => text.includes(GZIP));
  return isCompressed || parts.every(mayHave);
}

/** Undefined if they are too large. */
function textsOf({ db }: History, { first, last, size, labels }: Block): Texts | undefined {
  if (size + (db.get(ANSWER_SIZE, first, last) as { size: number }).size > BLOCK.bytes) return undefined;
  const messages = MESSAGES.map((sql) => db.get(sql, first, last) as Record<"headers" | "bodies", Uint8Array | null>);
  const read = (bytes: Uint8Array | null): string => (bytes ? asBuffer(bytes).toString() : "");
  return {
    labels: read(labels),
    headers: messages.map(({ headers }) => read(headers)),
    bodies: messages.map(({ bodies }) => read(bodies)),
  };
}
