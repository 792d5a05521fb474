// Search reads the deliveries themselves, newest first. With no index there is nothing to maintain on the delivery
// path, any fragment of an id or a phone number matches, and recent deliveries are found at once. `search-blocks.ts`
// spares it most of the reading.

import { unescape as percentDecode } from "node:querystring";
import { decodeFormText } from "../formats/form.ts";
import { unescapeUnits } from "../formats/json-layout.ts";
import { inflated } from "../http/inflate.ts";
import { type Headers, isForm } from "../http/message.ts";
import { asBuffer } from "../sqlite/database.ts";
import type { History } from "./history.ts";
import type { Listed } from "./query.ts";

const MESSAGES = `SELECT headers, body FROM requests WHERE delivery = ?1
                  UNION ALL SELECT headers, body FROM attempts WHERE delivery = ?1 AND body IS NOT NULL`;

/** A test of whether every word is somewhere in a delivery or its answers, in any letter case. */
export function searchFor({ db }: History, text: string): (row: Listed) => boolean {
  const words = text
    .split(/\s+/)
    .flatMap((word) => (word ? new RegExp(word.replace(/[^\w\u0080-\uffff]/g, "\\$&"), "i") : []));
  return (row) => {
    const labels = labelsOf(row);
    let missing = words.filter((word) => !word.test(labels));
    if (missing.length === 0) return true;
    for (const { headers, body } of db.all<{ headers: string; body: Uint8Array }>(MESSAGES, row.seq)) {
      for (const reading of readings(headers, asBuffer(body))) missing = missing.filter((word) => !word.test(reading));
    }
    return missing.length === 0;
  };
}

function labelsOf({ id, provider, event, verdict, outcome, status, method, path }: Listed): string {
  return [id, `${provider ?? ""}:${event ?? ""}`, verdict, outcome, status, method, path, percentDecode(path)].join(
    " ",
  );
}

/** A message as it was written, and as it reads once its escapes are undone. */
function readings(headerJson: string, body: Buffer): string[] {
  const headers: Headers = JSON.parse(headerJson);
  const { bytes } = inflated({ headers, body });
  const text = bytes.toString();
  const written = [headerText(headers), text];
  if (isForm({ headers })) return [...written, decodeFormText(bytes.toString("latin1"))];
  return text.includes("\\") ? [...written, unescapeUnits(text)] : written;
}

/** A header's characters are its bytes, which are nearly always UTF-8. */
function headerText(headers: Headers): string {
  let text = "";
  for (const [name, value] of headers) text += `${name}: ${value}\n`;
  return /[\x80-\xff]/.test(text) ? text + Buffer.from(text, "latin1").toString() : text;
}
