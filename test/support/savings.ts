const utf16 = (text) => Buffer.from(text, "utf16le");

/** The ways in which editors and shells save the same text, for `test.each`. */
export const SAVINGS = [
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-8 with a BOM", (text) => Buffer.from(`\ufeff${text}`)],
  ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["CR", (text) => Buffer.from(text.replaceAll("\n", "\r"))],
  ["no final line end", (text) => Buffer.from(text.trimEnd())],
  ["PowerShell's UTF-16", (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16 with no BOM", utf16],
  ["big-endian UTF-16", (text) => utf16(`\ufeff${text}`).swap16()],
];
