import { readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { isInstalled } from "../support/tools.ts";

test("Host names the target, unless -H overrides it", async () => {
  const user = sandbox();
  const app = await startApp(({ headers }) => ({ status: headers.host === app.target ? 200 : 421 }));
  const [plain, overriding] = await Promise.all([
    user.listen(["-f", app.target]),
    user.listen(["-f", app.target, "-H", "Host: shop.example.com"]),
  ]);

  expect((await post(plain.url, "", { headers: { Host: "relay.example.com" } })).status).toBe(200);
  expect((await post(overriding.url)).status).toBe(421);
  expect(app.requests.map(({ headers }) => headers.host)).toEqual([app.target, "shop.example.com"]);
});

test.each(["/hooks", "/hooks/"])(
  "the target %s is kept as typed, and takes a sub-path with one slash",
  async (path) => {
    const app = await startApp();
    const listener = await sandbox().listen(["-f", app.target + path]);
    for (const subPath of ["", "/a/", "/a%2Fb"]) await post(listener.url + subPath);
    expect(app.requests.map(({ url }) => url)).toEqual([path, "/hooks/a/", "/hooks/a%2Fb"]);
  },
);

test("the sender gets exactly the app's answer to a challenge, and to a POST", async () => {
  const xml = '<?xml version="1.0"?><Response/>';
  const app = await startApp(({ method, url }) =>
    method === "GET"
      ? { body: new URL(url, "http://app").searchParams.get("hub.challenge") }
      : { status: 201, headers: { "Content-Type": "text/xml" }, body: xml },
  );
  const { url } = await sandbox().listen(["-f", app.target]);

  expect(await post(`${url}/verify?hub.challenge=123`, "", { method: "GET" })).toMatchObject({
    status: 200,
    text: "123",
  });
  expect(app.requests[0].url).toBe("/verify?hub.challenge=123");
  expect(await post(url, "x")).toMatchObject({ status: 201, text: xml, headers: { "content-type": "text/xml" } });
});

test("a redirect is never followed, and is shown as a failure with its Location", async () => {
  const user = sandbox();
  const app = await startApp(({ url }) => ({ status: Number(url.slice(1)) || 200, headers: { Location: "/login" } }));
  const listener = user.start(["listen", "--port", 0, "-f", app.target]);
  const [url] = await listener.waitFor(() => /http\S+\/h\/\w+/.exec(listener.stdout));

  for (const status of [301, 307, 302]) {
    expect(await post(`${url}/${status}`)).toMatchObject({ status, headers: { location: "/login" } });
    await listener.waitFor(() => new RegExp(`✗ ${status}.*\n(.*\n)?.*Redirected to /login`).test(listener.stdout));
  }
  const trigger = await user.run(["trigger", "call_ended", "-f", `${app.target}/302`]);
  expect(trigger).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Redirected to /login") });
  expect(app.requests.map(({ url }) => url)).toEqual(["/301", "/307", "/302", "/302"]);
});

const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));

test.runIf(hasIpv6)("localhost reaches an app that is only on 127.0.0.1, then one that is only on ::1", async () => {
  const first = await startApp(() => ({ headers: { Connection: "close" }, body: "four" }));
  const { url } = await sandbox().listen(["-f", first.target]);
  expect((await post(url)).text).toBe("four");
  await first.stop();
  await startApp(() => ({ body: "six" }), { host: "::1", port: first.port });
  expect((await post(url)).text).toBe("six");
});

describe.runIf(isInstalled("openssl"))("an https app with its own CA", () => {
  async function startHttpsApp(user, name) {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2".split(" ");
    const openssl = (args) => execa("openssl", [...request, ...args.split(" ")], { cwd: user.cwd });
    await openssl("-subj /CN=ca -keyout ca.key -out ca.pem");
    await openssl(
      `-subj /CN=app -keyout app.key -out app.pem -CA ca.pem -CAkey ca.key -addext subjectAltName=DNS:${name}`,
    );
    const read = (file) => readFileSync(join(user.cwd, file));
    const app = await startApp(undefined, { tls: { key: read("app.key"), cert: read("app.pem") } });
    return { app, target: `https://${app.target}` };
  }

  test("is refused with an error that names both flags, and served with either", async () => {
    const user = sandbox();
    const { app, target } = await startHttpsApp(user, "localhost");
    const [plain, ...others] = await Promise.all(
      [[], ["--insecure"], ["--ca", "ca.pem"], ["--skip-verify"]].map((flags) => user.listen(["-f", target, ...flags])),
    );

    await post(plain.url, "untrusted");
    await plain.waitFor(() => /certificate.*--ca FILE.*--insecure/.test(plain.stderr));
    for (const { url } of others) expect((await post(url, "trusted")).text).toBe("ok");
    expect(app.bodies()).toEqual(["trusted", "trusted", "trusted"]);
  });

  test("is not blamed on the CA when the certificate is for another name", async () => {
    const user = sandbox();
    const { target } = await startHttpsApp(user, "shop.localhost");
    const { exitCode, stderr } = await user.run(["trigger", "call_ended", "-f", target, "--ca", "ca.pem"]);
    expect(exitCode).toBe(1);
    expect(stderr).toMatch(/is for another name.*shop\.localhost.*--insecure/);
    expect(stderr).not.toContain("--ca");
  });

  test("is explained when the target says http, as is the reverse", async () => {
    const user = sandbox();
    const [{ app }, plain] = [await startHttpsApp(user, "localhost"), await startApp()];
    const trigger = (target) => user.run(["trigger", "call_ended", "-f", target]);
    expect((await trigger(app.target)).stderr).toContain("http or https");
    expect((await trigger(`https://${plain.target}`)).stderr).toContain("does not speak https");
  });
});
