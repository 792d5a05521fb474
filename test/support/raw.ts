import { connect } from "node:net";
import { onTestFinished } from "vitest";
import { until } from "./until.ts";

/** A bare connection to a URL's server, for requests that an HTTP client would tidy or refuse. Text is Latin-1. */
export function rawConnection(url) {
  const { hostname, port, pathname } = new URL(url);
  const socket = connect(Number(port), hostname).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  let received = "";
  socket.setEncoding("latin1").on("data", (text) => {
    received += text;
  });
  return {
    head: (method, subPath, lines) =>
      socket.write(
        [`${method} ${pathname}${subPath} HTTP/1.1`, "Host: relay", ...lines, "", ""].join("\r\n"),
        "latin1",
      ),
    write: (bytes) => socket.write(bytes, "latin1"),
    /** Resolves to all that has come, once that matches. */
    read: (pattern) =>
      until(
        () => pattern.test(received) && received,
        () => `${pattern} in ${received.slice(0, 500)}`,
      ),
  };
}
