// JavaScript, because the README's capture and the benchmark use it too.

import { execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/**
 * Runs a command in a real terminal: a tmux server of its own, whose socket is in `folder`. The command gets `env` and
 * nothing else of this machine's set-up.
 */
export function openTerminal(command, { folder, cwd = folder, env = {}, columns = 80, rows = 24 }) {
  const server = ["-u", "-f", "/dev/null", "-S", join(folder, "tmux")];
  const options = { cwd, env: { PATH: process.env.PATH, HOME: folder, LANG: "C.UTF-8", SHELL: "/bin/sh", ...env } };
  const tmux = (...args) =>
    execFileSync("tmux", [...server, ...args.map(String)], { ...options, encoding: "utf8", stdio: "pipe" });
  const settings = ["set", "-g", "status", "off", ";", "set", "-g", "set-clipboard", "on", ";"];
  tmux(...settings, "new-session", "-d", "-x", columns, "-y", rows, ...command);

  const text = () => tmux("capture-pane", "-p");
  return {
    tmux,
    text,
    /** Takes tmux's names for keys, such as Enter and C-c; anything else is typed. */
    press: (...keys) => tmux("send-keys", ...keys),
    resize: (width, height) => tmux("resize-window", "-x", width, "-y", height),
    /** Expands one of tmux's formats, such as #{pane_pid}. */
    ask: (format) => tmux("display-message", "-p", format).trim(),
    /** A client in control mode, which takes commands on stdin and streams the pane's output. */
    attach: () => spawn("tmux", [...server, "-C", "attach"], { ...options, stdio: ["pipe", "pipe", "inherit"] }),
    /** Resolves to the match once the screen has one. */
    async shows(pattern) {
      for (const deadline = Date.now() + 30_000; Date.now() < deadline; await sleep(30)) {
        const match = pattern.exec(text());
        if (match) return match;
      }
      throw new Error(`Gave up waiting for ${pattern} in\n${text()}`);
    },
    close() {
      try {
        tmux("kill-server");
      } catch {
        // The server ends by itself when its command does.
      }
    },
  };
}
