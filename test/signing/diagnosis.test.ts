import { createHmac } from "node:crypto";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { diagnoseSignature } from "../../src/signing/diagnosis/diagnose.ts";
import { verifyAndDiagnose } from "../../src/verify/diagnose.ts";
import { verify } from "../../src/verify/verify.ts";
import { built, catalog, NOW, SECRETS, signed, signedEventOf } from "../support/catalogs.ts";
import { SLOW } from "../support/slow.ts";

const SECRET = "whsec_c2VjcmV0LWZvci10ZXN0cw==";
const DATA = { type: "call_ended", url: "https://example.com/<a>", name: "café", list: [1, {}] };
const BODY = JSON.stringify(DATA);
const PRETTY = JSON.stringify(DATA, null, 2);
const T = NOW / 1000;

const hmac = (content, key = SECRET, encoding = "hex", hash = "sha256") =>
  createHmac(hash, key).update(content).digest(encoding);
const inspectorWith = (secrets, named) => ({
  catalog,
  named,
  preferred: [],
  keyring: {
    secretsOf: ({ id }) => (secrets[id] ? [{ value: secrets[id], source: "a test", development: false }] : []),
  },
});
function judge(provider, headers, body, secrets = { [provider]: SECRET }, url = undefined) {
  const request = { method: "POST", path: "", headers: Object.entries(headers), body: Buffer.from(body) };
  return verifyAndDiagnose(inspectorWith(secrets, provider), { request, url }, NOW);
}
/** The sender signed `sent`, and `seen` is what is being verified. */
const body = (sent, seen) => judge("xenith", { "X-Xenith-Signature": hmac(sent) }, seen);
const secret = (theirs, ours) => judge("xenith", { "X-Xenith-Signature": hmac(BODY, theirs) }, BODY, { xenith: ours });
const header = (value) => judge("crew", { "X-Crew-Signature": value }, BODY);
const time = (signedAs, sentAs = signedAs) =>
  judge("whistle", { "x-whistle-signature": `t=${sentAs},v1=${hmac(`${signedAs}.${BODY}`)}` }, BODY);
const url = (theirs, ours) =>
  judge("square", { "x-square-hmacsha256-signature": hmac(theirs + BODY, SECRET, "base64") }, BODY, undefined, ours);

test.each([
  ["body-reformatted", "pretty-printed", () => body(BODY, PRETTY)],
  ["body-reformatted", "pretty-printed by jq", () => body(BODY, `${PRETTY}\n`)],
  ["body-reformatted", "compacted", () => body(PRETTY, BODY)],
  ["body-reformatted", "compacted from four spaces", () => body(`${JSON.stringify(DATA, null, 4)}\n`, BODY)],
  ["body-reformatted", "Python's, re-serialised", () => body('{"a": "\\u00e9", "b": 1}', '{"a":"é","b":1}')],
  ["body-reformatted", "PHP's, re-serialised", () => body('{"u":"a\\/b\\u00e9"}', '{"u":"a/bé"}')],
  ["body-reformatted", "Go's, re-serialised", () => body('{"u":"\\u003ca\\u003e"}', '{"u":"<a>"}')],
  ["body-reformatted", "given escapes", () => body('{ "u" : "é" }', '{ "u" : "\\u00e9" }')],
  [
    "body-reformatted",
    "laid out, with its long digits intact",
    () => body('{"n":12345678901234567890}', '{\n "n": 12345678901234567890\n}'),
  ],
  ["body-newline", "given a final newline", () => body(BODY, `${BODY}\n`)],
  ["body-newline", "robbed of its final CRLF", () => body(`${BODY}\r\n`, BODY)],
  ["body-newline", "converted to CRLF", () => body(PRETTY, PRETTY.replaceAll("\n", "\r\n"))],
  ["body-encoding", "given a BOM", () => body(BODY, `\ufeff${BODY}`)],
  ["body-encoding", "saved by PowerShell", () => body(BODY, Buffer.from(`\ufeff${BODY}\r\n`, "utf16le"))],
  ["body-encoding", "saved as Latin-1", () => body(BODY, Buffer.from(BODY, "latin1"))],
  ["body-encoding", "read as Latin-1", () => body(BODY, Buffer.from(BODY).toString("latin1"))],
  ["body-encoding", "still gzipped", () => body(BODY, gzipSync(BODY))],
  ["secret-whitespace", "a trailing CR", () => secret(SECRET, `${SECRET}\r`)],
  ["secret-whitespace", "the sender's newline", () => secret(`${SECRET}\n`, SECRET)],
  ["secret-quoted", "in quotes", () => secret(SECRET, `"${SECRET}"`)],
  ["secret-encoding", "a lost prefix", () => secret(SECRET, SECRET.slice(6))],
  ["secret-encoding", "an added prefix", () => secret(SECRET.slice(6), SECRET)],
  ["secret-encoding", "decoded by the sender", () => secret("secret-for-tests", SECRET)],
  [
    "secret-other-provider",
    "swapped",
    () => judge("xenith", { "X-Xenith-Signature": hmac(BODY) }, BODY, { xenith: "another", crew: SECRET }),
  ],
  ["signature-encoding", "base64 for hex", () => header(`sha256=${hmac(BODY, SECRET, "base64")}`)],
  ["signature-encoding", "hex for base64", () => judge("shopify", { "X-Shopify-Hmac-Sha256": hmac(BODY) }, BODY)],
  ["signature-encoding", "a lost prefix", () => header(hmac(BODY))],
  [
    "signature-encoding",
    "an added prefix",
    () => judge("xenith", { "X-Xenith-Signature": `sha256=${hmac(BODY)}` }, BODY),
  ],
  ["signature-malformed", "cut short", () => header(`sha256=${hmac(BODY).slice(2)}`)],
  ["signature-malformed", "a lost prefix on a wrong signature", () => header(hmac(BODY, "another"))],
  ["signature-missing", "absent", () => judge("crew", {}, BODY)],
  ["timestamp-stale", "ten minutes old", () => time(T - 600)],
  ["timestamp-unit", "milliseconds", () => time(NOW)],
  ["timestamp-unit", "signed in seconds, sent in milliseconds", () => time(T, NOW)],
  ["url-mismatch", "behind a proxy", () => url("https://example.com/hooks", "http://example.com:8080/hooks")],
  ["url-mismatch", "a final slash", () => url("https://example.com/hooks/", "https://example.com/hooks")],
  ["url-mismatch", "not on record", () => url("https://example.com/hooks", undefined)],
  ["mismatch", "a wrong secret", () => secret("theirs", "ours")],
  ["mismatch", "a changed value", () => body(BODY, BODY.replace("café", "tea"))],
])("%s is named for: %s", (cause, _, examined) => {
  const { verdict, signature } = examined();
  expect(signature.cause).toBe(cause);
  expect(verdict).not.toBe("valid");
  expect(signature.message).not.toMatch(/c2VjcmV0|[\w+]{27,}/);
});

test("a stale signature's message says by how much", () => {
  expect(time(T - 600).signature.message).toContain("10m old");
});

test("diagnosis never changes a verdict, and never throws", SLOW, () => {
  const spoilers = [
    (one, text) => ({ ...one, body: Buffer.concat([one.body, Buffer.from(text)]) }),
    (one, text) => ({ ...one, body: Buffer.concat([Buffer.from(text), one.body]) }),
    (one, text) => ({ ...one, body: Buffer.from(text) }),
    (one, text) => ({
      ...one,
      headers: one.headers.map(([name, value]) => [name, /sign|auth|hmac/i.test(name) ? text + value : value]),
    }),
  ];
  const junk = fc.oneof(
    fc.constantFrom("\n", "\r\n", "\ufeff", " ", "sha256=", "\xff\0"),
    fc.string({ minLength: 1 }),
    fc.json(),
  );
  let failures = 0;
  fc.assert(
    fc.property(
      fc.constantFrom(...catalog.ids),
      fc.constantFrom(...spoilers),
      junk,
      fc.constantFrom("", "\r", '"'),
      (id, spoil, text, wrap) => {
        const { request, url } = signed(id, built(id, signedEventOf(id)));
        const args = [
          inspectorWith({ ...SECRETS, [id]: wrap + SECRETS[id] + wrap }, id),
          { request: spoil(request, text), url },
          NOW,
        ];
        const { verdict, signature } = verifyAndDiagnose(...args);
        expect(verdict).toBe(verify(...args).verdict);
        expect(signature.cause === undefined).toBe(verdict === "valid");
        failures += verdict === "valid" ? 0 : 1;
      },
    ),
  );
  expect(failures).toBeGreaterThan(150);
});

test("it stops when its time is up, and then does not guess", () => {
  const request = {
    method: "POST",
    path: "",
    headers: [["X-Xenith-Signature", hmac(BODY)]],
    body: Buffer.from(PRETTY),
  };
  let asked = 0;
  const options = { at: NOW, otherSecrets: () => [], isTimeUp: () => ++asked > 3 };
  expect(
    diagnoseSignature(
      { scheme: catalog.provider("xenith").signature, request, url: undefined, secrets: [SECRET] },
      options,
    ),
  ).toEqual({ cause: "mismatch" });
  expect(asked).toBe(4);
});
