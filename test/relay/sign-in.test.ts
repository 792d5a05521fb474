import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { signInWithDeviceCode } from "../../src/app/relay/sign-in.ts";
import { createKey } from "../../src/relay/keys.ts";
import { IdentityServer } from "../../src/relay/sign-in/identity-server.ts";
import { decide, nameOf } from "../../src/relay/sign-in/rules.ts";
import { openSqliteStore } from "../../src/relay/sqlite/store.ts";
import { launchChromium } from "../support/browser.js";
import { DEPLOYMENTS, deploy, startNode } from "../support/deployment.ts";
import { altered, STRANGERS_KEY, signInAt, startIdentityServer } from "../support/identity-server.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { describeRelays, SLOW } from "../support/slow.ts";
import { isInstalled } from "../support/tools.ts";

const client = ({ issuer }) => ["--oidc-issuer", issuer, "--oidc-client-id", "whk"];
const RULES =
  "--oidc-allow email=*@acme.test --oidc-org claim:org --oidc-admin groups=ops --oidc-scope groups --oidc-require-mfa".split(
    " ",
  );

async function step(url, route, fields = {}) {
  const response = await fetch(`${url}/v1/sign-in/${route}`, { method: "POST", body: JSON.stringify(fields) });
  return { status: response.status, ...(await response.json()) };
}

/** Each resolves to a function that finishes the sign-in. In a fleet, it does so at another node. */
const FLOWS = {
  async browser({ url, front = url }, login) {
    const [state, nonce, verifier] = [1, 2, 3].map(() => randomBytes(32).toString("base64url"));
    const challenge = createHash("sha256").update(verifier).digest("base64url");
    const started = await step(url, "browser", { port: 4000, state, nonce, challenge });
    const query = (await signInAt(started.url, login)).search;
    return (changes = {}) => step(front, "browser/finish", { port: 4000, state, nonce, verifier, query, ...changes });
  },
  async device({ url, front = url }, login) {
    const { deviceCode, url: page } = await step(url, "device");
    expect(await step(front, "device/finish", { deviceCode })).toMatchObject({ pending: true });
    await signInAt(page, login);
    return () => step(front, "device/finish", { deviceCode });
  },
};
const refused = (reason) => ({ status: 403, error: expect.any(String), message: expect.stringMatching(reason) });
const bareRelay = (user, args, options = {}) => startNode(user, ["--data", join(user.root, "relay")], args, options);
const printedUrl = (login) => login.waitFor(() => /open (http\S+)\s/.exec(login.stderr)?.[1]);

test.runIf(isInstalled("chromium"))(
  "a person signs in with Chromium, listens, and ends the key by logging out",
  SLOW,
  async () => {
    const user = sandbox();
    const relay = await bareRelay(user, [...client(await startIdentityServer()), ...RULES]);
    const login = user.start(["login", "--relay", relay.url], { env: { BROWSER: "true" } });
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const url = new URL(await printedUrl(login));
    expect(url.searchParams.get("code_challenge_method")).toBe("S256");
    expect((await fetch(`${url.searchParams.get("redirect_uri")}?code=a&state=another`)).status).toBe(404);
    await page.goto(url.href);
    await page.fill("input", "ada");
    await page.click("button");
    await page.getByText("You can close this tab").waitFor();
    expect([await login.exited, login.stderr]).toEqual([0, expect.stringContaining("as ada@acme.test, in acme")]);

    const [me] = (await user.run(["whoami", "--json"])).json;
    expect(me).toMatchObject({ relay: relay.url, name: "ada@acme.test", subject: "ada", org: "acme", role: "admin" });
    expect(Date.parse(me.expiresAt) - Date.parse(me.createdAt)).toBe(7 * 86_400_000);
    expect(await relay.process.event({ type: "sign-in" })).toMatchObject({
      state: "admitted",
      name: me.name,
      keyId: me.id,
    });

    const listener = await user.listen([], { via: { url: relay.url } });
    expect(await user.run(["logout"])).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("is revoked") });
    expect([await listener.exited, listener.stderr]).toEqual([2, expect.stringContaining("revoked")]);
    expect(await relay.process.event({ route: "DELETE /v1/me" })).toMatchObject({ keyName: me.name });
    expect(relay.process.stdout).not.toMatch(/whk_[0-9a-f]{64}|eyJ/);
  },
);

test("with no browser a person signs in by device code, a new sign-in ends the last, and a piped key works as before", async () => {
  const user = sandbox();
  const env = { WHK_RELAY_OIDC_CLIENT_SECRET: "a secret" };
  const relay = await user.relay([...client(await startIdentityServer({ secret: "a secret" })), ...RULES], { env });
  async function signIn(env = {}) {
    const login = user.start(["login", "--relay", relay.url], { env });
    await signInAt(await printedUrl(login), "bob");
    expect([await login.exited, login.stderr]).toEqual([0, expect.stringContaining("The code is")]);
  }
  const keys = async () => (await user.run(["relay", "keys", "list", "--data", relay.data, "--json"])).json;

  expect((await user.run(["login", "--relay", relay.url], { input: relay.key })).exitCode).toBe(0);
  expect((await user.run(["logout"])).stderr).toContain("stays valid");
  await signIn();
  await signIn({ SSH_CONNECTION: "127.0.0.1 1 127.0.0.1 22", DISPLAY: ":99" });
  expect(await keys()).toMatchObject([{ role: "user" }, { name: "bob@acme.test", role: "user" }]);

  await relay.stop();
  expect(await user.run(["logout"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("could not revoke"),
  });
  expect((await user.run(["whoami"])).stderr).toContain("not logged in");
});

test("two people go from an empty relay to one URL, and one who signs in again is still the same member", async () => {
  const relay = await bareRelay(sandbox(), [...client(await startIdentityServer()), ...RULES]);
  async function joinTeam(user, name) {
    const login = user.start(["login", "--relay", relay.url, "--device"]);
    await signInAt(await printedUrl(login), name);
    expect(await login.exited).toBe(0);
    return user.listen(["--channel", "team", "--shared"], { via: { url: relay.url } });
  }
  const [ada, bob] = [sandbox(), sandbox()];
  const [adas, bobs] = await Promise.all([joinTeam(ada, "ada"), joinTeam(bob, "bob")]);
  expect(adas.url).toBe(bobs.url);
  await bobs.stop();
  await fetch(adas.url, { method: "POST", body: "for both" });
  for (const listener of [adas, await joinTeam(bob, "bob")]) await listener.event({ outcome: "captured" });
  const members = (await ada.run(["relay", "channels", "members", "team", "--json"])).json;
  expect(members.map(({ who }) => who).sort()).toEqual(["ada@acme.test", "bob@acme.test"]);
});

describeRelays(DEPLOYMENTS, "%s", (kind) => {
  test("a bad token, a replay and a person outside the rules get no key, by either flow", async () => {
    const identity = await startIdentityServer();
    const relay = await deploy(sandbox(), kind, [...client(identity), ...RULES]);
    const now = Math.floor(Date.now() / 1000);
    const none = Buffer.from('{"alg":"none"}').toString("base64url");
    const cases = [
      ["bob", /"iss"/, (token) => altered(token, { iss: "https://other.test" })],
      ["bob", /"aud"/, (token) => altered(token, { aud: "another-client" })],
      ["bob", /"exp"/, (token) => altered(token, { exp: now - 60 })],
      ["bob", /"iat"/, (token) => altered(token, { iat: now - 3600 })],
      ["bob", /"alg"/, (token) => `${none}.${token.split(".")[1]}.`],
      ["bob", /signature/, (token) => altered(token, {}, STRANGERS_KEY)],
      ["outsider", /may not use this relay/],
      ["unverified", /not verified/],
      ["password", /second factor/],
      ["orgless", /organisation/],
      ["one who cancels", /access_denied/],
    ];
    for (const [name, begin] of Object.entries(FLOWS)) {
      for (const [login, reason, rewrite] of cases) {
        identity.rewrite = rewrite;
        expect(await (await begin(relay, login))(), `${name}: ${reason}`).toEqual(refused(reason));
      }
      let first;
      identity.rewrite = (token) => (first ??= token);
      const finish = await begin(relay, "bob");
      expect(await finish()).toMatchObject({ status: 200, name: "bob@acme.test" });
      expect(await finish()).toEqual(refused(/invalid_grant/));
      const again = await begin({ url: relay.front, front: relay.url }, "bob");
      expect(await again()).toEqual(refused(name === "browser" ? /"nonce"/ : /used already/));
    }

    identity.rewrite = undefined;
    const other = "x".repeat(43);
    for (const [changes, reason] of [
      [{ nonce: other }, /"nonce"/],
      [{ verifier: other }, /invalid_grant/],
      [{ state: other }, /"state"/],
    ])
      expect(await (await FLOWS.browser(relay, "bob"))(changes)).toEqual(refused(reason));
    for (const fields of [null, {}, { port: "80@other.test" }, { port: 1, state: "a", nonce: "", challenge: "a" }])
      expect((await step(relay.url, "browser", fields)).status).toBe(400);
    expect((await relay.operator("keys", "list")).json).toHaveLength(3);
    await relay.nodes.at(-1).process.event({ type: "sign-in", state: "refused", subject: "outsider" });
  });
});

test("while the identity server is down, keys work and the relay restarts", async () => {
  const user = sandbox();
  const identity = await startIdentityServer();
  const relay = await bareRelay(user, [...client(identity), ...RULES]);
  const { key } = await (await FLOWS.device(relay, "bob"))();
  identity.stop();
  expect(await step(relay.url, "device")).toMatchObject({ status: 503, error: "identity-server" });
  await relay.process.stop();
  await relay.start();
  expect(await user.run(["login", "--relay", relay.url])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("cannot use its identity server"),
  });
  expect(await (await rawListener({ url: relay.url, key })).hello("dev")).toContain("/h/");
});

test("with no rule nobody may enter, and the log says so", async () => {
  const relay = await bareRelay(sandbox(), client(await startIdentityServer()));
  expect(await (await FLOWS.device(relay, "ada"))()).toEqual(refused(/may not use/));
  expect((await relay.process.event({ type: "warning" })).reason).toContain("--oidc-allow");
});

test.each([
  [["--oidc-require-mfa"], "needs --oidc-issuer"],
  [client({ issuer: "http://id.test" }), "https URL"],
  [[...client({ issuer: "http://127.0.0.1:1" }), "--oidc-allow", "everyone"], "Write it like"],
  [[...client({ issuer: "http://127.0.0.1:1" }), "--oidc-allow", "sub=*"], "needs --oidc-org"],
])("a relay does not start with %j", async (flags, message) => {
  expect(await sandbox().run(["relay", "serve", "--port", 0, ...flags])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining(message),
  });
});

test.each([
  ["email=*@ok.test", { email: "A@OK.test", email_verified: "true" }, "admitted"],
  ["email=*@ok.test", { email: "a@o\u212a.test", email_verified: true }, "not-allowed"],
  ["email=*", { email: "a@ok.test", email_verified: "false" }, "not-allowed"],
  ["email=*", { email: "a@ok.test" }, "not-allowed"],
  ["realm.roles=dev", { realm: { roles: ["dev"] } }, "admitted"],
  ["https://a.test/roles=dev", { "https://a.test/roles": ["dev"] }, "admitted"],
  ["groups=*", {}, "not-allowed"],
  ["sub=*", { amr: ["otp", "sms"] }, "no-second-factor"],
  ["sub=*", { amr: undefined }, "no-second-factor"],
  ["sub=*", { org: ["acme", "rival"] }, "no-organisation"],
  ["sub=*", { org: "acme/dev" }, "no-organisation"],
])("by the rule %s, %j is %s", (rule, claims, expected) => {
  const [claim, pattern] = rule.split("=");
  const rules = { allow: [{ claim, pattern }], org: { claim: "org" }, admin: [], requireMfa: true };
  const decision = decide(rules, { sub: "1", org: "acme", amr: ["mfa"], ...claims });
  expect(decision.reason ?? decision.kind).toBe(expected);
});

test("an unverified email never becomes a key's name", () => {
  const names = ["Eve", "ceo@acme.test"].map((name) => nameOf({ sub: "17", email: "ceo@acme.test", name }));
  expect(names).toEqual(["Eve", "17"]);
});

test("a display name with a look-alike of @ does not become a key's name", () => {
  expect(nameOf({ sub: "17", name: "ceo\uff20acme.test" })).toBe("17");
});

test("a claim that is empty or false gives no entry, role or organisation, and a refusal names the claim", async () => {
  const identity = await startIdentityServer();
  const rules = "--oidc-allow team=* --oidc-allow guest=false --oidc-admin leads=* --oidc-org claim:org".split(" ");
  const relay = await bareRelay(sandbox(), [...client(identity), ...rules]);
  async function signInWith(claims) {
    identity.rewrite = (token) => altered(token, claims);
    return (await FLOWS.browser(relay, "bob"))();
  }
  for (const none of ["", false]) {
    expect(await signInWith({ team: none })).toEqual(refused(/may not use/));
    expect(await signInWith({ team: "a", leads: none })).toMatchObject({ role: "user" });
    expect(await signInWith({ team: "a", org: none })).toEqual(refused(/"org" claim/));
  }
  expect(await signInWith({ guest: false, leads: "a", org: 17 })).toMatchObject({ role: "admin", org: "17" });
  expect(await signInWith({})).toEqual(refused(/sent no "team" or "guest" claim/));
});

test("past 50 keys, a person's sign-in ends their oldest and nobody else's, and the log says so", SLOW, async () => {
  const user = sandbox();
  const store = openSqliteStore(join(user.root, "relay"));
  onTestFinished(() => store.close());
  const ids = [];
  for (const subject of [undefined, "ada", ...Array(50).fill("bob")])
    ids.push((await createKey(store.keys, "acme", "user", ids.length, { subject })).id);
  const relay = await bareRelay(user, [...client(await startIdentityServer()), ...RULES]);
  const { id } = await (await FLOWS.browser(relay, "bob"))();
  expect((await store.keys.list("acme")).map((key) => key.id)).toEqual([...ids.toSpliced(2, 1), id]);
  expect(await relay.process.event({ type: "change" })).toMatchObject({ keyId: id, target: { id: ids[2] } });
});

test("an issuer's URL that holds a password is refused, and not repeated", async () => {
  for (const issuer of ["ftp://whk:hunter2@127.0.0.1:1", "http://whk:hunter2@127.0.0.1:1"]) {
    const { exitCode, stderr } = await sandbox().run(["relay", "serve", "--port", 0, ...client({ issuer })]);
    expect(stderr).not.toContain("hunter2");
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining("WHK_RELAY_OIDC_CLIENT_SECRET")]);
  }
});

describe("the relay's calls to the identity server", () => {
  const connect = ({ issuer }, more = {}) => new IdentityServer({ issuer, clientId: "whk", scope: "openid", ...more });
  async function signIn(server) {
    const { deviceCode, url } = await server.startDevice();
    await signInAt(url, "bob");
    return server.finishDevice(deviceCode);
  }
  const failure = (status, message) => ({ status, message: expect.stringMatching(message) });
  /** `change` gets the real response at each URL that ends with `path`. */
  function changeAnswers(path, change) {
    const realFetch = fetch;
    const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, options) => {
      const response = await realFetch(url, options);
      return String(url).endsWith(path) ? change(response, options) : response;
    });
    onTestFinished(() => spy.mockRestore());
  }

  test.each([
    [{ clientSecret: "wrong" }, /invalid_client.*operator.*WHK_RELAY_OIDC_CLIENT_SECRET/],
    [{ clientId: "another" }, /invalid_client.*operator.*--oidc-client-id/],
  ])("with %j, the person is sent to the operator", async (settings, message) => {
    const server = connect(await startIdentityServer({ secret: "right" }), settings);
    await expect(server.startDevice()).rejects.toMatchObject(failure(403, message));
  });

  test("a wrong issuer is explained by the status, or by the issuer that the server names", async () => {
    const { issuer } = await startIdentityServer();
    await expect(connect({ issuer: `${issuer}/realm` }).startDevice()).rejects.toMatchObject(
      failure(503, `${issuer}/realm/.well-known/openid-configuration answered 404`),
    );
    changeAnswers("openid-configuration", async (real) =>
      Response.json({ ...(await real.json()), issuer: `${issuer}/realm` }),
    );
    await expect(connect({ issuer }).startDevice()).rejects.toMatchObject(
      failure(503, `--oidc-issuer must be ${issuer}/realm`),
    );
  });

  test.each([
    ["/token", 429, /answered 429/],
    ["/jwks", 500, /Key Set/],
  ])("when %s answers %i, the server counts as down", async (path, status, message) => {
    const server = connect(await startIdentityServer());
    changeAnswers(path, () => new Response("Later", { status }));
    await expect(signIn(server)).rejects.toMatchObject(failure(503, message));
  });

  test.each([3600, -3600])("a token that is %i s off points to the clocks", async (seconds) => {
    const identity = await startIdentityServer();
    const iat = Math.floor(Date.now() / 1000) + seconds;
    identity.rewrite = (token) => altered(token, { iat, exp: iat + 600 });
    await expect(signIn(connect(identity))).rejects.toMatchObject(failure(403, /clock/));
  });

  test("the secret goes in the body if the server takes it only there", async () => {
    const server = connect(await startIdentityServer({ secret: "right" }), { clientSecret: "right" });
    let sent;
    changeAnswers("", async (real, options) => {
      if (real.url.endsWith("/token")) sent = options;
      if (!real.url.endsWith("openid-configuration")) return real;
      return Response.json({ ...(await real.json()), token_endpoint_auth_methods_supported: ["client_secret_post"] });
    });
    expect((await signIn(server)).claims.sub).toBe("bob");
    expect([sent.body.get("client_secret"), sent.headers.authorization]).toEqual(["right", undefined]);
  });
});

/** A proxy in front of a relay. It passes on each request for which `intercept` returns nothing. */
async function proxyTo(relay, intercept) {
  const server = createServer((request, response) => {
    if (intercept(request, response)) return;
    const { url, method, headers } = request;
    request.pipe(
      httpRequest(relay.url + url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test("the wait for a device code outlasts a short outage, but not three failures in a row", SLOW, async () => {
  const relay = await bareRelay(sandbox(), [...client(await startIdentityServer()), ...RULES]);
  const busy = (response) => response.writeHead(503).end();
  async function signInAfter(name, ...faults) {
    const url = await proxyTo(
      relay,
      (request, response) => request.url.endsWith("/finish") && faults.shift()?.(response),
    );
    const prompts = { showCode: (page) => signInAt(page, name) };
    const outcome = await signInWithDeviceCode({ url, key: "" }, prompts).catch((error) => error);
    return outcome.status ?? outcome.name;
  }
  expect(
    await Promise.all([
      signInAfter("ada", busy),
      signInAfter("bob", (response) => response.destroy()),
      signInAfter("bob", busy, busy, busy),
    ]),
  ).toEqual(["ada@acme.test", "bob@acme.test", 503]);
});

test("logout calls a key revoked only if the relay itself says that it has ended", async () => {
  const relay = await bareRelay(sandbox(), [...client(await startIdentityServer()), ...RULES]);
  async function logOutThrough(name, intercept) {
    const user = sandbox();
    const url = await proxyTo(
      relay,
      (request, response) => request.method === "DELETE" && intercept(request, response),
    );
    const login = user.start(["login", "--relay", url, "--device"]);
    await signInAt(await printedUrl(login), name);
    expect(await login.exited).toBe(0);
    return user.run(["logout"]);
  }
  const [byProxy, byRelay] = await Promise.all([
    logOutThrough("ada", (_, response) => response.writeHead(401, { "WWW-Authenticate": "Basic" }).end()),
    logOutThrough("bob", (request) => {
      request.headers.authorization = `Bearer whk_${"0".repeat(64)}`;
    }),
  ]);
  expect(byProxy).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("could not revoke") });
  expect(byRelay).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("is revoked") });
});
