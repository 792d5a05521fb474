import { posix } from "node:path";
import { unescape as decodeEscapes } from "node:querystring";
import fc from "fast-check";
import { expect, test } from "vitest";
import { isLoopback, parseTarget, staysUnderTarget, urlAt } from "../../src/http/target.ts";

test.each([
  ["3000", "http://localhost:3000"],
  [":3000/hooks/", "http://localhost:3000/hooks/"],
  ["localhost:3000/hooks?a=1", "http://localhost:3000/hooks?a=1"],
  ["[::1]:3000", "http://[::1]:3000"],
  [" HTTPS://App.Example.com/Hooks ", "https://app.example.com/Hooks"],
])("%j is the target %s", (text, href) => {
  expect(parseTarget(text).href).toBe(href);
});

test.each([
  "",
  "0",
  "65536",
  "/hooks",
  "localhost:abc",
  "ftp://example.com",
  "http:/localhost:3000",
  "http//localhost:3000",
  "htp:/localhost:3000",
  "a b",
  "3000.",
  "3000#a",
  "http://3000",
  "-1",
])("%j is not a target", (text) => {
  expect(() => parseTarget(text)).toThrow("is not a target");
});

test("a target's password is refused without being shown", () => {
  const message = "A target cannot hold a user name or password.";
  expect(() => parseTarget("me:hunter2@localhost:3000")).toThrow(expect.objectContaining({ message }));
});

test("only names and addresses that must be this machine count as loopback", () => {
  const local = ["localhost", "app.localhost", "127.0.0.2", "[::1]"];
  const remote = ["localhost.example.com", "127.0.0.1.example.com", "notlocalhost", "192.0.2.1", "[2001:db8::1]"];
  expect([...local, ...remote].filter((host) => isLoopback(`http://${host}`))).toEqual(local);
});

test("no sub-path that is let through leaves the target, however a server reads it", () => {
  const target = parseTarget("localhost:3000/hooks");
  const piece = fc.constantFrom(
    "/",
    "/",
    ".",
    "..",
    "%2e",
    "%2E",
    "%252e",
    "%2f",
    "%5c",
    "\\",
    "a",
    "@",
    "?",
    "#",
    "\t",
  );
  let passed = 0;
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
      const subPath = `/${pieces.join("")}`;
      if (!staysUnderTarget(subPath)) return;
      passed++;
      const url = urlAt(target, subPath);
      expect(new URL(url).href).toMatch(/^http:\/\/localhost:3000\/hooks\//);
      const decoded = decodeEscapes(decodeEscapes(url.slice(target.origin.length).split("?")[0]));
      expect(posix.normalize(decoded.replaceAll("\\", "/"))).toMatch(/^\/hooks(\/|$)/);
    }),
    { numRuns: 3000 },
  );
  expect(passed).toBeGreaterThan(1000);
});
