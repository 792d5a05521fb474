import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.ts";
import { shiftedClock, TEN_MINUTES } from "../support/clock.ts";
import { signedHeaders } from "../support/core-verifiers.ts";
import { sandbox } from "../support/sandbox.ts";
import { postSigned, SECRET } from "../support/sender.ts";

const BODY = Buffer.from('{"id":"evt_1", "type":"report.created"}\r\n');
const signatureAt = (time) => signedHeaders("whistle", BODY, SECRET, time)["x-whistle-signature"];
const outcome = ({ exitCode, json }) => [exitCode, ...json.map(({ verdict }) => verdict)];

describe("with --body", () => {
  const verify = (user, flags, options = {}) => user.run(["verify", "--json", ...flags], options).then(outcome);

  test("the signature comes from -H, a header file or --signature, and the history is not opened", async () => {
    const user = sandbox({ WHISTLE_WEBHOOK_SECRET: SECRET });
    const signature = signatureAt(Date.now());
    const body = ["--body", user.write("event.json", BODY)];
    const file = user.write("headers.txt", Buffer.from(`\ufeffX-WHISTLE-SIGNATURE: ${signature}\r\n`, "utf16le"));
    const header = ["-H", `X-Whistle-Signature: ${signature}`];

    expect(await verify(user, [...body, ...header])).toEqual([0, "valid"]);
    expect(await verify(user, [...body, "--headers", file])).toEqual([0, "valid"]);
    expect(await verify(user, [...body, "--provider", "whistle", "--signature", signature])).toEqual([0, "valid"]);
    expect(await verify(user, ["--body", "-", ...header], { input: BODY })).toEqual([0, "valid"]);
    expect(await verify(user, ["--body", "-", ...header], { input: String(BODY).trim() })).toEqual([1, "invalid"]);
    expect(existsSync(user.home)).toBe(false);
  });

  test("freshness is judged now, unless --at or --tolerance says otherwise", async () => {
    const user = sandbox({ WHISTLE_WEBHOOK_SECRET: SECRET });
    const old = ["--body", user.write("event.json", BODY), "--provider", "whistle"];
    old.push("--signature", signatureAt(Date.now() - TEN_MINUTES));
    expect(await verify(user, old)).toEqual([1, "stale"]);
    for (const flag of ["--at=-10m", "--tolerance=15m", "--tolerance=off"]) {
      expect(await verify(user, [...old, flag])).toEqual([0, "valid"]);
    }
  });

  test("nothing but valid passes, and a missing secret is a fault of the set-up", async () => {
    const user = sandbox();
    const body = ["--body", user.write("event.json", BODY)];
    expect(await verify(user, [...body, "-H", `x-whistle-signature: ${signatureAt(Date.now())}`])).toEqual([
      2,
      "no-secret",
    ]);
    expect(await verify(user, [...body, "-H", "A: b", "--provider", "whistle", "--secret", "s"])).toEqual([
      1,
      "unsigned",
    ]);
    expect(await verify(user, [...body, "-H", "A: b"])).toEqual([1, "unknown"]);
    expect(await verify(user, body)).toEqual([2]);
    expect(await verify(user, ["--body", "missing.json", "-H", "A: b"])).toEqual([2]);
  });
});

describe("of stored deliveries", () => {
  const verify = (user, ...flags) => user.run(["verify", "--json", ...flags]).then(outcome);

  test("freshness is judged at arrival, and the secret is today's", async () => {
    const user = sandbox();
    const listener = await user.listen([], { env: shiftedClock(-TEN_MINUTES) });
    await postSigned(listener.url, "whistle", BODY, { at: Date.now() - TEN_MINUTES });
    await listener.stop();

    expect(await verify(user)).toEqual([2, "no-secret"]);
    user.write(".env", `WHISTLE_WEBHOOK_SECRET=${SECRET}`);
    expect(await verify(user)).toEqual([0, "valid"]);
    expect(await verify(user, "evt_1", "--at", "+0s")).toEqual([1, "stale"]);
    expect(await verify(user, "last", "--secret", "wrong")).toEqual([1, "invalid"]);
    expect(await verify(user, "--since", "5m")).toEqual([2]);
  });

  test("only this project's are checked, unless --all is given, and one bad one fails the run", async () => {
    const user = sandbox({ WHISTLE_WEBHOOK_SECRET: SECRET });
    const other = await user.listen([], { cwd: dirname(user.write("../other/package.json", {})) });
    await postSigned(other.url, "whistle", BODY, { secret: "a guess" });
    await other.stop();
    expect(await verify(user)).toEqual([2]);

    await user.run(["trigger", "report.created", "-f", (await startApp()).target]);
    expect(await verify(user)).toEqual([0, "valid"]);
    expect(await verify(user, "--all")).toEqual([1, "invalid", "valid"]);
  });

  test("a trigger from before the user had a secret is explained, not blamed on the secret", async () => {
    const user = sandbox();
    await user.run(["trigger", "report.created", "-f", (await startApp()).target]);
    user.write(".env", `WHISTLE_WEBHOOK_SECRET=${SECRET}`);
    const { stdout } = await user.run(["verify"]);
    expect(stdout).toMatch(/invalid.*signed with the development secret.*--received/s);
  });

  test("the summary says when all were whk's own, and --received counts neither those nor a development secret", async () => {
    const user = sandbox();
    const listener = await user.listen(["-f", (await startApp()).target]);
    await user.run(["trigger", "report.created"]);
    expect((await user.run(["verify"])).stdout).toContain("whk's own");
    expect(await verify(user, "--received")).toEqual([2]);

    const secret = (await user.run(["secret", "show", "whistle"])).stdout.trim();
    await postSigned(listener.url, "whistle", BODY, { secret });
    await listener.stop();
    const mixed = await user.run(["verify"]);
    expect(mixed.exitCode).toBe(0);
    expect(mixed.stdout).not.toContain("whk's own");
    expect(await verify(user, "--received")).toEqual([2, "no-secret"]);
  });
});
