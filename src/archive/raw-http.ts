import { endToEnd, type Request, setHeader } from "../http/message.ts";

/** The request as it would go over the wire to that URL. */
export function toRawHttp({ method, headers, body }: Request, url: string): Buffer {
  const [, host = "", path = ""] = /^\w+:\/\/([^/?]*)(.*)$/s.exec(url) ?? [];
  const framed = setHeader(setHeader(endToEnd(headers), "Host", host), "Content-Length", String(body.length));
  const lines = [
    `${method} ${path.startsWith("/") ? "" : "/"}${path} HTTP/1.1`,
    ...framed.map(([name, value]) => `${name}: ${value}`),
  ];
  return Buffer.concat([Buffer.from(`${lines.join("\r\n")}\r\n\r\n`, "latin1"), body]);
}
