import { isUtf8 } from "node:buffer";
import { WhkError } from "../base/errors.ts";

/** A text file as editors and shells save it: UTF-8 or UTF-16, with or without a BOM. Line ends become `\n`. */
export function decodeText(bytes: Buffer, file: string): string {
  if (encodingOf(bytes) === "utf-8" && !isUtf8(bytes)) {
    const lines = bytes.toString("latin1").split(/\r\n?|\n/);
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1"))) + 1;
    throw new WhkError(`${file}:${line}: this line is not UTF-8 text.`, "Save the file as UTF-8.");
  }
  const text = decodeLoosely(bytes);
  if (text.includes("\0")) throw new WhkError(`${file} is not UTF-8 or UTF-16 text.`, "Save the file as UTF-8.");
  return text;
}

/** Like `decodeText`, for a file of which only a part matters: what cannot be decoded becomes U+FFFD. */
export function decodeLoosely(bytes: Buffer): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  // Files joined with `cat` or `>>` carry a BOM in the middle too.
  return text.replace(/\r\n?/g, "\n").replace(/^\ufeff+/gm, "");
}

export function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined && second !== 0)) return "utf-16be";
  return "utf-8";
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}
