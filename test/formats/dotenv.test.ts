// biome-ignore-all lint/suspicious/noTemplateCurlyInString: a .env file may hold ${NAME}
import { expect, test } from "vitest";
import { readVariable } from "../../src/formats/dotenv.ts";
import { SAVINGS } from "../support/savings.ts";

const read = (content) => readVariable(Buffer.from(content), ".env", "KEY");
const latin1 = (text) => Buffer.from(text, "latin1");

test.each(SAVINGS)("a file saved as %s reads the same", (_, save) => {
  expect(read(save("KEY=sécret\n"))).toBe("sécret");
  expect(read(save("# Café\nA=1\nKEY=secret\nB=2\n"))).toBe("secret");
});

test.each([
  ['KEY="a b#c"', "a b#c"],
  ["KEY='${a}' # why", "${a}"],
  ["export KEY=a", "a"],
  ["  KEY = a  ", "a"],
  ["KEY=a # why", "a"],
  ["KEY=YQ==", "YQ=="],
  ["KEY=a$b", "a$b"],
  ["KEY=old\nKEY=new", "new"],
  ['KEY="never closed\nKEY=new', "new"],
  ['KEY="one\ntwo"\nB=2', "one\ntwo"],
  ['KEY="one\\ntwo"', "one\ntwo"],
  ["KEY=\nB=2", ""],
  ["# KEY=a\nKEY_2=b\nMY_KEY=c", undefined],
  ['PEM="one\nKEY=inside\n"', undefined],
  ["not an assignment\nKEY=a", "a"],
  ['A="never closed\nKEY="a"', "a"],
  ["A=1\n\ufeffKEY=a", "a"],
])("%j gives %j", (text, value) => {
  expect(read(text)).toBe(value);
});

test("text in another encoding is no error on lines that are the app's own", () => {
  expect(read(latin1("# Café\nGREETING=Grüß\nKEY=a # é\n"))).toBe("a");
  expect(read(Buffer.concat([Buffer.from("KEY=a\n"), Buffer.from("B=2\r\n", "utf16le")]))).toBe("a");
});

test.each([
  ["is never closed", 'KEY="a'],
  ["is in typographic quotes", "KEY=“a”"],
  ["goes on after its closing quote", 'KEY="a\\"b"'],
  ["is named here, but not assigned", "KEY: a"],
  ["is named here, but not assigned", '$env:KEY = "a"'],
  ["refers to another variable", "KEY=${OTHER}"],
  ["is not UTF-8 text", latin1("KEY=é")],
  ["is not UTF-8 text", Buffer.from("KEY=a\r\n", "utf16le")],
])("a variable that %s is refused, with its line", (cause, line) => {
  const content = Buffer.concat([Buffer.from("A=1\n"), Buffer.from(line)]);
  expect(() => read(content)).toThrow(new RegExp(`^\\.env:2: .*KEY ${cause}`));
});
