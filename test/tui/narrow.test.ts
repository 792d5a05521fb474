import stringWidth from "string-width";
import { expect, test } from "vitest";
import { isNarrow } from "../../src/output/narrow.ts";

test("every character that is taken to be narrow without measuring is one column wide", () => {
  const narrow = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).filter(isNarrow);
  expect(narrow).toEqual(expect.arrayContaining([..."a ~─│┃█▏✓✗…→"]));
  expect(narrow.filter((char) => stringWidth(char) !== 1)).toEqual([]);
});
