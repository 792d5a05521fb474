// The handler at the end of every path. It reads the body, answers, and counts.
import { createServer } from "node:http";

let handled = 0;
const server = createServer((request, response) => {
  if (request.url === "/count") return response.end(String(handled));
  request.resume().on("end", () => {
    handled++;
    response.end("handled");
  });
});
server.listen(0, "127.0.0.1", () => console.log(`port ${server.address().port}`));
