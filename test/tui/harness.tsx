import { stripVTControlCharacters } from "node:util";
import { render } from "ink-testing-library";
import { onTestFinished } from "vitest";
import { planListener } from "../../src/app/listen/plan.ts";
import { isTargetUp } from "../../src/app/listen/probe.ts";
import { startListening } from "../../src/app/listen/start.ts";
import { editRequestBody } from "../../src/cli/editor.ts";
import { parseTarget } from "../../src/http/target.ts";
import { actionsFor } from "../../src/tui/actions.ts";
import { App } from "../../src/tui/app.tsx";
import { Model } from "../../src/tui/model.ts";
import { Status } from "../../src/tui/status.ts";
import { startApp } from "../support/app.ts";
import { openHistory } from "../support/records.ts";
import { scratchFolder } from "../support/sandbox.ts";
import { SECRET } from "../support/sender.ts";
import { until } from "../support/until.ts";

/** What a terminal sends for each key. */
const BYTES = {
  Up: "\x1b[A",
  Down: "\x1b[B",
  Right: "\x1b[C",
  Left: "\x1b[D",
  PgUp: "\x1b[5~",
  PgDn: "\x1b[6~",
  Home: "\x1b[H",
  End: "\x1b[F",
  Enter: "\r",
  Esc: "\x1b",
  Tab: "\t",
  "Shift-Tab": "\x1b[Z",
  Backspace: "\x7f",
  "Ctrl-C": "\x03",
  "Ctrl-U": "\x15",
  "Ctrl-W": "\x17",
};

export const WIDE = { columns: 160, rows: 48 };

/**
 * The inspector over a real listener, history and app, drawn by Ink into a string. `fill` is given the history's
 * `store` and `storeMany` before it opens, and `handle` is the app's.
 */
export async function openInspector(options = {}) {
  const { columns = 80, rows = 24, fill = () => {}, handle, hasTarget = true, env = {} } = options;
  const folder = scratchFolder();
  const records = openHistory({ home: folder, cwd: folder });
  fill(records);
  const app = await startApp(handle);
  const target = hasTarget ? parseTarget(app.target) : undefined;
  const context = { cwd: folder, env: { WHK_HOME: folder, ...env } };
  const plan = await planListener(context, {
    forward: target && [{ target }],
    secret: [SECRET],
    port: 0,
    ...options.listen,
  });

  const status = new Status(plan.targets, (href) => isTargetUp(plan, href));
  let model;
  function emit(event) {
    status.apply(event);
    model?.notify(event);
  }
  const listening = await startListening({ ...plan, advice: [] }, emit);
  await until(() => status.url);
  const outside = { clipboard: undefined, hasQuit: false };
  const controls = {
    ...actionsFor(listening, (request) => editRequestBody(request, process.env)),
    copy: (text) => Object.assign(outside, { clipboard: text }),
    quit: () => Object.assign(outside, { hasQuit: true }),
  };
  model = new Model(listening, status, controls, { columns, rows });
  const ink = render(<App model={model} />);
  Object.defineProperty(ink.stdout, "columns", { get: () => model.size.columns });
  onTestFinished(async () => {
    ink.unmount();
    await listening.stop();
  });

  const text = () => stripVTControlCharacters(ink.lastFrame());
  const waitFor = (probe) => until(probe, () => `${probe} in\n${text()}`, 10_000);
  const shows = (wanted) =>
    until(
      () => (typeof wanted === "string" ? text().includes(wanted) : wanted.test(text())),
      () => `${wanted} in\n${text()}`,
      10_000,
    );
  await waitFor(() => ink.stdin.listenerCount("readable") > 0 && text().includes("connected"));

  return {
    ...records,
    app,
    outside,
    emit,
    url: status.url,
    text,
    shows,
    frame: () => ink.lastFrame(),
    lines: () => text().split("\n"),
    selected: () => /^› .*/m.exec(text())?.[0],
    /** Resolves once each key has been drawn. Anything but a key's name is typed as it is, in one go. */
    async press(...keys) {
      for (const key of keys) {
        const before = model.version();
        ink.stdin.write(BYTES[key] ?? key);
        await new Promise(setImmediate);
        await waitFor(() => model.version() > before);
      }
    },
    async resize(size) {
      model.size = size;
      model.draw();
      await new Promise(setImmediate);
    },
  };
}
