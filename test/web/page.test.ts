import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { startApp } from "../support/app.ts";
import { openWebSocket, startWebSocketApp } from "../support/live.ts";
import { BIN, sandbox } from "../support/sandbox.ts";
import { post, postSigned, SECRET } from "../support/sender.ts";
import { SLOW } from "../support/slow.ts";
import { openTerminal } from "../support/tmux.js";
import { isInstalled } from "../support/tools.ts";
import { until } from "../support/until.ts";
import { closeBrowser, hasChromium, listenWithPage, open } from "./support.ts";

const SLOWLY = { timeout: 30_000 };
const event = (type, data = {}) => ({ event_id: `evt_${type}`, type, data: { call_id: "call_1", ...data } });
const failsOn =
  (word) =>
  ({ body }) =>
    body.includes(word) ? { status: 500 } : {};

afterAll(closeBrowser);

describe.runIf(hasChromium)("the page", SLOW, () => {
  test("says what to do when empty, lists arrivals, and keeps its filters in the URL", async () => {
    const { listener, web } = await listenWithPage(failsOn("needle"));
    const page = await open(web);
    await page.shows("Nothing has arrived yet");
    await page.shows(listener.url, page.getByRole("region", { name: "Deliveries" }));
    expect(page.url()).not.toContain("token");

    await postSigned(listener.url, "xenith", event("call_started"));
    await postSigned(listener.url, "xenith", event("call_ended", { note: "a needle" }));
    await postSigned(listener.url, "xenith", event("call_analyzed"), { secret: "forged" });
    await post(listener.url, "from nobody");
    const names = (expected) => expect.poll(() => page.rows.locator("b").allTextContents(), SLOWLY).toEqual(expected);
    await names(["POST /", "call_analyzed", "call_ended", "call_started"]);

    await page.keyboard.press("/");
    await page.keyboard.type("NEEDLE");
    await names(["call_ended"]);
    await page.reload();
    await names(["call_ended"]);
    await page.keyboard.press("Escape");
    await page.keyboard.press("f");
    await names(["call_ended"]);
    await page.getByRole("button", { name: "Clear", exact: true }).click();
    await page.getByLabel("Provider").selectOption("xenith");
    await page.getByLabel("Time").selectOption("1h");
    await names(["call_analyzed", "call_ended", "call_started"]);
    await page.getByLabel("Verdict").selectOption("valid");
    await page.getByLabel("Event").fill("start");
    await names(["call_started"]);
    expect(Object.fromEntries(new URL(page.url()).searchParams)).toMatchObject({
      provider: "xenith",
      since: "1h",
      verdict: "valid",
      event: "start",
    });
    await page.getByLabel("Outcome").selectOption("held");
    await page.shows("No delivery fits");
  });

  test("draws only the rows on screen, reaches either end by key, and holds still while it is scrolled", async () => {
    const { listener, web } = await listenWithPage();
    for (let from = 0; from < 300; from += 50)
      await Promise.all(Array.from({ length: 50 }, () => post(`${listener.url}/${from}`)));
    const page = await open(web);
    await page.shows("300 deliveries");
    expect(await page.rows.count()).toBeLessThan(40);
    await page.keyboard.press("g");
    await page.shows("POST /0", page.details);
    await post(`${listener.url}/newest`);
    await page.shows("1 newer");
    await page.keyboard.press("G");
    await page.shows("301 deliveries");
    await page.keyboard.press("k");
    await page.keyboard.press("G");
    await page.shows("POST /newest", page.details);
    await page.keyboard.press("j");
    await page.shows("POST /250", page.details);
  });

  test("shows a body as a tree with its digits, finds and copies in it, and shows the other sections", async () => {
    const { listener, web } = await listenWithPage(() => ({ headers: { "X-App": "mine" }, body: "thanks" }));
    const body =
      '{"type":"call_ended","data":{"big":12345678901234567890,"a.b":[{"price":1.50,"say":"hi \\"you\\""}]}}';
    await postSigned(listener.url, "xenith", body, { headers: { Authorization: "Bearer hidden-one" } });
    const page = await open(web);
    const tree = page.getByRole("region", { name: "Body" });
    await page.shows("12345678901234567890", tree);

    const line = tree.locator(".line", { hasText: "say" });
    await line.getByRole("button", { name: "path" }).click();
    await expect.poll(page.clipboard).toBe('data["a.b"][0].say');
    await line.getByRole("button", { name: "value" }).click();
    await expect.poll(page.clipboard).toBe('hi "you"');
    await tree.getByRole("button", { name: "data", exact: true }).click();
    await page.shows("2 fields", tree);
    expect(await tree.textContent()).not.toContain("1.50");
    await page.keyboard.press("/");
    await page.keyboard.type("1.50");
    await page.shows("1 of 1");
    expect(await tree.locator("mark").allTextContents()).toEqual(["1.50"]);
    await page.getByRole("button", { name: "Raw" }).click();
    await expect.poll(() => tree.textContent()).toBe(body);

    await page.keyboard.press("ArrowRight");
    await page.shows("(masked)");
    await page.keyboard.press("v");
    await page.shows("Bearer hidden-one");
    for (const text of ["thanks", /200 from http/, "What was signed"]) {
      await page.keyboard.press("ArrowRight");
      await page.shows(text, page.getByRole("tabpanel"));
    }
    await page.shows(body, page.locator(".signed"));
    await page.keyboard.press("c");
    await expect.poll(page.clipboard).toMatch(/^curl /);
    await page.keyboard.press("u");
    await expect.poll(page.clipboard).toBe(listener.url);
  });

  test("replays, edits without touching CRLF, and compares", async () => {
    const { app, listener, web } = await listenWithPage();
    const body = "first line\r\nsecond\nthird\r\n";
    await postSigned(listener.url, "xenith", body);
    const page = await open(web);
    await page.shows("second");
    await page.keyboard.press("x");
    await page.keyboard.press("r");
    await page.shows("Replayed");

    for (const [count, keys] of [
      [3, ["!", "Backspace"]],
      [4, ["!"]],
    ]) {
      await page.keyboard.press("e");
      await page.getByRole("textbox", { name: "Body", exact: true }).click();
      for (const key of ["Control+Home", ...keys, "Control+Enter"]) await page.keyboard.press(key);
      await app.received(count);
      await page.getByRole("dialog").waitFor({ state: "detached" });
    }
    expect(app.bodies()).toEqual([body, body, body, `!${body}`]);
    await page.shows("!first line");
    await page.shows("✓ valid", page.details);

    await page.keyboard.press("x");
    const differences = page.getByRole("dialog").locator("tbody th");
    await expect
      .poll(() => differences.allTextContents(), SLOWLY)
      .toEqual(["header x-xenith-signature", "header content-length", "body line 1"]);
  });

  test("triggers an edited event and a scenario, and shows the call's timeline and the stats", async () => {
    const { app, listener, web } = await listenWithPage(failsOn("edited"));
    const page = await open(web);
    await page.shows("Nothing has arrived yet");
    await page.keyboard.press("t");
    await page.keyboard.type("xenith call_ended");
    await page.shows('"call_ended"', page.getByRole("textbox", { name: "Payload" }));
    await page.getByRole("textbox", { name: "Payload" }).click();
    for (const key of ["Control+Home", "End"]) await page.keyboard.press(key);
    await page.keyboard.type('"edited": 1.0,');
    await page.keyboard.press("Control+Enter");
    await page.shows("Triggered call_ended: ✗ 500");
    expect(app.bodies()[0]).toMatch(/^\{"edited":1\.0,"\w+":"/);

    await page.keyboard.press("t");
    await page.keyboard.type("scenario xenith");
    await page.getByLabel("Which of its events").selectOption("2 of 3: call_ended");
    await page.shows('"call_ended"', page.getByRole("textbox", { name: "Payload" }));
    await page.getByRole("textbox", { name: "Payload" }).click();
    for (const key of ["Control+Home", "End"]) await page.keyboard.press(key);
    await page.keyboard.type('"second": true,');
    await page.getByRole("button", { name: "Send" }).click();
    await page.shows("Triggered 3 events");
    expect(app.bodies().map((body) => body.includes('"second":true'))).toEqual([false, false, true, false]);
    const { data } = JSON.parse(app.bodies()[1]);
    for (const _ of [1, 2]) await postSigned(listener.url, "xenith", event("call_ended", data));
    await page.getByRole("tab", { name: "timeline" }).click();
    const steps = page.getByRole("tabpanel").getByRole("listitem");
    await expect
      .poll(() => steps.locator("b").allTextContents(), SLOWLY)
      .toEqual(["call_started", "call_ended", "call_analyzed", "call_ended", "call_ended"]);
    expect(await steps.last().textContent()).toMatch(/repeat\+\d/);

    await page.keyboard.press("s");
    await page.shows("83.3%");
    await page.getByRole("img", { name: /Deliveries over time/ }).waitFor();
    await page.getByRole("button", { name: "xenith call_ended" }).click();
    await page.shows("1 delivery");
  });

  test("shows a WebSocket's messages", async () => {
    const app = await startWebSocketApp();
    const listener = await sandbox().listen(["-f", app.target, "--web"]);
    const { ws } = await openWebSocket(listener.url);
    ws.send("a first message");
    ws.close(4000);
    const page = await open(listener.events[0].web.replace("#", "?tab=answer#"));
    await page.shows(/Closed by the sender .* with 4000/);
    await page.shows("a first message");
  });

  test("shows a hostile payload as text, and previews an app's page with no script and no request", async () => {
    const outside = await startApp();
    let connections = 0;
    outside.server.on("connection", () => connections++);
    const at = `http://127.0.0.1:${outside.port}`;
    const hostile = `<img src="${at}/img" onerror="document.title='run'"><script>document.body.textContent='run';fetch('${at}')</script>`;
    const html = `<html><head><link rel="preconnect" href="${at}"><link rel="stylesheet" href="${at}/css"><meta http-equiv="refresh" content="0;url=${at}">
      <style>@import "${at}/import"; h1 { color: rgb(1, 2, 3); background: url(${at}/bg) }</style></head><h1>Server error</h1><a href="${at}/link">Link</a>${hostile}<iframe src="${at}"></iframe>`;
    const { listener, web } = await listenWithPage(() => ({
      status: 500,
      headers: { "Content-Type": "text/html" },
      body: html,
    }));
    await postSigned(
      listener.url,
      "xenith",
      { type: hostile, [hostile]: "\u202eevil" },
      { headers: { "X-Hostile": hostile } },
    );

    const page = await open(web);
    await page.shows("\\u202eevil");
    await page.shows("<img src=", page.rows);
    await page.keyboard.press("ArrowRight");
    await page.shows(hostile, page.getByRole("region", { name: "Headers" }));
    await page.keyboard.press("ArrowRight");
    const frame = page.frameLocator("iframe");
    await frame.getByText("Link").click();
    expect(await frame.getByText("Server error").evaluate((node) => getComputedStyle(node).color)).toBe("rgb(1, 2, 3)");
    expect([await page.title(), await page.locator("img, #app script").count(), connections]).toEqual(["whk", 0, 0]);
  });

  test("shows nothing without its token, and another site cannot read it or frame it", async () => {
    const { listener, web } = await listenWithPage();
    await post(listener.url);
    const { origin } = new URL(web);
    await (await open(origin)).shows("This page needs its token");

    const site = await startApp(() => ({ headers: { "Content-Type": "text/html" }, body: "<p>Another site</p>" }));
    const page = await open(`http://127.0.0.1:${site.port}`);
    const read = (address) => {
      const headers = { Authorization: `Bearer ${address.split("#token=")[1]}` };
      return fetch(new URL("/api/situation", address), { method: "POST", headers, body: "{}" }).then(
        () => "read",
        () => "refused",
      );
    };
    expect(await page.evaluate(read, web)).toBe("refused");
    expect((await fetch(origin)).headers.get("content-security-policy")).toContain("frame-ancestors 'none'");
  });

  test("of whk web follows a listener that stops and returns, pauses it, and says when whk itself has gone", async () => {
    const [user, app] = [sandbox(), await startApp()];
    const server = user.start(["web", "--json"]);
    const page = await open((await server.event({ type: "ready" })).web);
    for (const round of [1, 2]) {
      await page.shows("No listener is running");
      const listener = await user.listen(["-f", app.target]);
      await page.shows(listener.url);
      await page.shows(`${app.target} up`);
      await page.keyboard.press("p");
      await page.shows("Forwarding is paused");
      await post(listener.url);
      await page.shows("1 held");
      await page.getByRole("button", { name: "Resume" }).click();
      await app.received(round);
      await page.shows("0 held");
      await listener.stop();
    }
    await page.shows("2 deliveries");
    expect(await server.stop()).toBe(0);
    await page.shows("whk is not running at this address any more");
  });

  test.each(["light", "dark"])(
    "has no serious fault of accessibility in any view, in the %s theme",
    async (colorScheme) => {
      const { web } = await sandbox().start(["demo", "--web", "--json"]).event({ type: "ready" });
      const page = await open(web, { colorScheme, viewport: { width: 900, height: 700 } });
      await page.shows("5 deliveries");
      const views = [
        [[], ".line"],
        [["x", "G", "ArrowRight"], ".facts"],
        [["ArrowRight"], ".answer"],
        [["ArrowRight"], ".steps"],
        [["ArrowRight"], ".signed"],
        [["g", "e"], ".cm-content"],
        [["Escape", "t"], ".chooser .cm-content"],
        [["Escape", "?"], ".help"],
        [["Escape", "j", "k", "k", "x"], ".comparison"],
        [["Escape", "s"], ".figures"],
      ];
      for (const [keys, shown] of views) {
        for (const key of keys) await page.keyboard.press(key, { delay: 100 });
        await page.locator(shown).first().waitFor();
        const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
        const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
        expect
          .soft(
            serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
            shown,
          )
          .toEqual([]);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(900);
      }
    },
    180_000,
  );

  test.runIf(isInstalled("tmux"))(
    "is opened by o at the selected delivery, with an address that works once, and never without a terminal",
    async () => {
      const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET });
      const opened = user.write("opened", "");
      const BROWSER = user.write("browser", `#!/bin/sh\necho "$1" >> ${opened}\n`);
      chmodSync(BROWSER, 0o755);
      await user.start(["web", "--json"], { env: { BROWSER } }).event({ type: "ready" });
      const command = [process.execPath, BIN, "listen", "--port", 0, "--web", "--no-open"];
      const terminal = openTerminal(command, {
        folder: join(user.cwd),
        env: { ...user.env, BROWSER, TERM: "xterm" },
        columns: 100,
        rows: 30,
      });
      onTestFinished(terminal.close);
      const url = (await user.run(["wait", "--ready"])).stdout.trim();
      const id = (await postSigned(url, "xenith", event("call_ended"))).headers["whk-delivery-id"];
      await until(() => terminal.text().includes("call_ended"));
      expect(readFileSync(opened, "utf8")).toBe("");

      terminal.press("o");
      const address = (await until(() => readFileSync(opened, "utf8"))).trim();
      expect(address).toMatch(new RegExp(`/\\?id=${id}#ticket=`));
      await (await open(address)).shows(id);
      await (await open(address)).shows("This page needs its token");
    },
  );
});
