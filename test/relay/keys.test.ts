import { createHash } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { createKey, removeExpiredKeys, rotateKey, validKey } from "../../src/relay/keys.ts";
import { openSqliteStore } from "../../src/relay/sqlite/store.ts";
import { DEPLOYMENTS, deploy } from "../support/deployment.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox, scratchFolder } from "../support/sandbox.ts";
import { describeRelays, SLOW } from "../support/slow.ts";

const api = (relay, key, route, method = "GET") =>
  fetch(`${relay.front}/v1/${route}`, { method, headers: { Authorization: `Bearer ${key}` } });

test("a key that expires is not found by its plain hash, which is how version 0.1 looks, and is removed in the end", async () => {
  const store = openSqliteStore(scratchFolder());
  onTestFinished(() => store.close());
  const lasting = await createKey(store.keys, "acme", "user", 0);
  const made = await createKey(store.keys, "acme", "user", 0, { expiresAt: 100 });
  const hashOf = ({ key }) => createHash("sha256").update(key).digest("hex");
  expect(await store.keys.byHash(hashOf(made))).toBeUndefined();
  const hash = hashOf(await rotateKey(store.keys, made));
  expect(await store.keys.byHash(hash)).toBeUndefined();
  expect([(await validKey(store.keys, hash, 99)).id, await validKey(store.keys, hash, 100)]).toEqual([
    made.id,
    undefined,
  ]);
  await removeExpiredKeys(store.keys, 100);
  expect((await store.keys.list(undefined)).map(({ id }) => id)).toEqual([lasting.id]);
});

describeRelays(DEPLOYMENTS, "%s", (kind) => {
  test("whoami, the lists, a takeover and the log all say who", async () => {
    const user = sandbox();
    const relay = await deploy(user, kind);
    const ada = await relay.newKey("acme", "--admin", "--name", "Ada", "--expires", "1h");
    const asAda = (...words) => user.run(words, { env: { WHK_RELAY_URL: relay.front, WHK_RELAY_KEY: ada.key } });
    const [bob] = (await asAda("relay", "keys", "create", "--org", "acme", "--name", "Bob", "--json")).json;
    expect((await asAda("whoami")).stdout).toContain(`an admin key of acme for Ada, valid until ${ada.expiresAt}`);
    expect((await asAda("relay", "keys", "list")).stdout).toMatch(/user .* Bob +until /);

    const bobs = await rawListener({ url: relay.url, key: bob.key });
    await bobs.hello("dev");
    expect((await asAda("relay", "channels", "list")).stdout).toContain("held by Bob");
    expect((await asAda("listen", "--channel", "dev")).stderr).toContain("It belongs to Bob.");
    await user.listen(["--channel", "dev", "--takeover"], { via: { url: relay.front, key: ada.key } });
    expect((await bobs.frame("goodbye")).message).toContain("It belongs to Ada.");

    await api(relay, ada.key, `keys/${bob.id}`, "DELETE");
    const { process: log } = relay.nodes.at(-1);
    for (const route of ["POST /v1/keys", `DELETE /v1/keys/${bob.id}`])
      expect(await log.event({ route })).toMatchObject({ keyName: "Ada", target: { id: bob.id, name: "Bob" } });
    expect(log.stdout).not.toContain(bob.key);
  });

  test("a key that expires ends its listener, and gets no secret that lasts longer", SLOW, async () => {
    const relay = await deploy(sandbox(), kind);
    const admin = await relay.newKey("acme", "--admin", "--expires", "1h");
    const make = async (query) => (await api(relay, admin.key, `keys?${query}`, "POST")).json();
    for (const query of ["", "lifetimeMs=86400000"])
      expect((await make(query)).expiresAt).toBe(Date.parse(admin.expiresAt));
    expect((await api(relay, admin.key, `keys/${relay.keyId}/rotate`, "POST")).status).toBe(403);
    for (const bad of ["0", "soon", "1e30"]) expect((await make(`lifetimeMs=${bad}`)).error).toBe("bad-lifetime");
    expect((await make("name=a%1B[2J")).message).toContain("cannot name a key");
    expect((await api(relay, relay.key, "me", "DELETE")).status).toBe(403);

    const brief = await make("lifetimeMs=3000");
    const listener = await rawListener({ url: relay.url, key: brief.key });
    await listener.hello("dev");
    expect(await listener.frame("goodbye")).toMatchObject({
      reason: "refused",
      message: expect.stringContaining("expired"),
    });
    expect((await api(relay, brief.key, "me")).status).toBe(401);
    expect(await (await api(relay, admin.key, "keys")).text()).not.toContain(brief.id);
  });
});
