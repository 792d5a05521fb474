import { expect, onTestFinished } from "vitest";
import { startApp } from "../support/app.ts";
import { launchChromium } from "../support/browser.js";
import { sandbox } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";
import { isInstalled } from "../support/tools.ts";

export const hasChromium = isInstalled("chromium");

let browser;

/** For the `afterAll` of a file that opens pages. A hook set here would reach only the first file to import this one. */
export async function closeBrowser() {
  await (await browser)?.close();
  browser = undefined;
}

/** A fresh tab at that address. A script error or a breach of the page's own policy fails the test. */
export async function open(address, options = {}) {
  browser ??= launchChromium();
  const context = await (await browser).newContext({
    viewport: { width: 1400, height: 800 },
    permissions: ["clipboard-read", "clipboard-write"],
    ...options,
  });
  const page = await context.newPage();
  page.setDefaultTimeout(30_000);
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on(
    "console",
    (message) =>
      /Content Security Policy/.test(message.text()) &&
      !message.location().url.includes("/preview/") &&
      errors.push(message.text()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(errors).toEqual([]);
  });
  await page.goto(address);
  return Object.assign(page, {
    rows: page.getByRole("listbox", { name: "Deliveries" }).getByRole("option"),
    details: page.getByRole("region", { name: "Details" }),
    /** Resolves once that text is on the page. */
    shows: (text, within = page) => within.getByText(text).first().waitFor(),
    clipboard: () => page.evaluate(() => navigator.clipboard.readText()),
  });
}

/** `whk listen --web` in front of an app. */
export async function listenWithPage(handle = undefined, args = [], env = {}) {
  const user = sandbox({ XENITH_WEBHOOK_SECRET: SECRET, ...env });
  const app = await startApp(handle);
  const listener = await user.listen(["-f", app.target, "--web", ...args]);
  return { user, app, listener, web: listener.events[0].web };
}

/** Calls the server as its page does. */
export async function ask(web, name, args = {}) {
  const { origin, hash } = new URL(web);
  const headers = { Authorization: `Bearer ${hash.replace("#token=", "")}` };
  const response = await fetch(`${origin}/api/${name}`, { method: "POST", headers, body: JSON.stringify(args) });
  return { status: response.status, ...(await response.clone().json()), text: await response.text() };
}
