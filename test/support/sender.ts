import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { buffer } from "node:stream/consumers";
import { signedHeaders } from "./core-verifiers.ts";

/** Sends a request as a provider would. The path goes out as written, and the answer is not decoded. */
export function post(url, body = "", { method = "POST", headers = {}, ...options } = {}) {
  const [, origin, path] = /^(\w+:\/\/[^/]+)(.*)$/s.exec(url);
  const send = origin.startsWith("https") ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    const request = send(origin, { method, path: path || "/", headers, agent: false, ...options }, (response) => {
      const { statusCode: status, headers, rawHeaders } = response;
      buffer(response).then((body) => resolve({ status, headers, rawHeaders, body, text: body.toString() }), reject);
    });
    request.on("error", reject).end(body);
  });
}

export const SECRET = "a-secret-for-tests";

/** Posts a body with a core provider's headers, signed without whk's own code. */
export function postSigned(
  url,
  provider,
  content,
  { secret = SECRET, at = Date.now(), headers = {}, ...options } = {},
) {
  const body = Buffer.from(typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return post(url, body, { headers: { ...signedHeaders(provider, body, secret, at), ...headers }, ...options });
}

export function toolCall(id = "tool_1") {
  const call = { id, type: "function", function: { name: "free_slots", arguments: { day: "monday" } } };
  return { message: { type: "tool-calls", call: { id: "a-call" }, tool_call_list: [call] } };
}
