import { expect, test } from "vitest";
import { secureRandom } from "../../src/base/random.ts";
import { applyEdits } from "../../src/catalog/build.ts";
import { readPlace, writePlace } from "../../src/http/places.ts";
import { idLike, withNewIds } from "../../src/trigger/ids.ts";
import { built, catalog, judged, signed } from "../support/catalogs.ts";
import { SLOW } from "../support/slow.ts";

function edited(id, name, path, value) {
  return applyEdits(catalog.provider(id), built(id, name), [{ action: "set", path, value }]);
}

test("an edit to a GET changes its query", () => {
  const { path, body } = edited("meta", "verification", "hub.verify_token", "a b&c");
  expect(path).toMatch(/^\?hub\.mode=subscribe&hub\.challenge=\d+&hub\.verify_token=a\+b%26c$/);
  expect(body).toHaveLength(0);
});

test("an edit keeps a body in ASCII only where the provider does", () => {
  const text = "entry[0].messaging[0].message.text";
  expect(edited("meta", "messaging", text, "né").body.toString()).toContain('"text":"n\\u00e9"');
  expect(edited("slack", "app_mention", "event.text", "né").body.toString()).toContain('"text":"né"');
});

test("a path leads into the JSON that a form's field holds", () => {
  const request = edited("slack", "block_actions", "payload.actions[0].value", "a&b");
  expect(JSON.parse(new URLSearchParams(request.body.toString()).get("payload")).actions[0].value).toBe("a&b");
  const rewritten = writePlace(request, "body:payload.user.id", "U1");
  expect([...new URLSearchParams(rewritten.body.toString()).keys()]).toEqual(["payload"]);
  expect(readPlace(rewritten, "body:payload.user.id")).toBe("U1");
});

test("a form's field whose own name holds a dot comes first", () => {
  const request = { ...built("slack", "slash_command"), body: Buffer.from('a={"b":"inner"}&a.b=outer') };
  expect(readPlace(request, "body:a.b")).toBe("outer");
});

test("new ids leave every event recognisable, and keep the ids' length", SLOW, () => {
  for (const provider of catalog.providers) {
    for (const event of catalog.eventNames(provider.id)) {
      const request = built(provider.id, event);
      const before = judged(signed(provider.id, request));
      const renewed = withNewIds(provider, request, secureRandom);
      const labels = ["eventId", "providerDeliveryId"].filter((label) => before[label] !== undefined);
      expect(renewed !== undefined, `${provider.id}:${event}`).toBe(labels.length > 0);
      if (!renewed) continue;
      const after = judged(signed(provider.id, renewed));
      expect(after).toMatchObject({ provider: provider.id, event, verdict: "valid" });
      for (const label of labels) {
        expect(after[label]).not.toBe(before[label]);
        expect(after[label]).toHaveLength(before[label].length);
      }
    }
  }
});

test.each([
  ["evt_01J9ZK3V8M4Q", /^evt_0[0-9A-Z]{11}$/],
  ["wamid.HBgLMTIwMjU1", /^wamid\.\w{12}$/],
  ["Ev0AB12CD34", /^Ev\w{9}$/],
  ["SM0123456789abcdef0123456789abcdef", /^SM[0-9a-f]{32}$/],
  ["1290384756102938475", /^1\d{18}$/],
  ["0b6c7a52-91d3-4f0e-8a44-5c2e7d9f1b30", /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-8[0-9a-f]{3}-[0-9a-f]{12}$/],
])("an id like %s keeps its form", (id, form) => {
  expect(idLike(id, secureRandom)).toMatch(form);
});
