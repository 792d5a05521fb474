// An app that can be killed: it writes down each request before it answers.
import { openSync, writeSync } from "node:fs";
import { createServer } from "node:http";

const [port, file] = process.argv.slice(2);
const ledger = openSync(file, "a");
createServer((request, response) => {
  let body = "";
  request.on("data", (chunk) => {
    body += chunk;
  });
  request.on("end", () => {
    writeSync(ledger, `${JSON.parse(body).number} ${request.headers["whk-delivery-id"]} ${Date.now()}\n`);
    response.end("ok");
  });
}).listen(port, "127.0.0.1");
