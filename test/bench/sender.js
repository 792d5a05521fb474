// Posts signed events, each connection waiting for one answer before it sends the next. It prints what came of that.
import { createHmac, randomUUID } from "node:crypto";
import { Pool } from "undici";

const {
  url,
  host,
  secret,
  connections,
  bytes,
  seconds,
  count = Infinity,
  expect = "handled",
} = JSON.parse(process.argv[2]);
const { origin, pathname } = new URL(url);
const pool = new Pool(origin, { connections });
const deadline = performance.now() + seconds * 1000;
const tally = { sent: 0, answered: 0, other: 0 };

function post() {
  const start = `{"event_id":"evt_${randomUUID()}","type":"call_ended","data":{"transcript":"`;
  const body = Buffer.alloc(bytes, "x");
  body.write(start);
  body.write('"}}', bytes - 3);
  const signature = createHmac("sha256", secret).update(body).digest("hex");
  const headers = { "content-type": "application/json", "x-xenith-signature": signature, ...(host && { host }) };
  return new Promise((resolve) => {
    let answer = "";
    pool.dispatch(
      { method: "POST", path: pathname, headers, body },
      {
        onRequestStart() {},
        onResponseStart(_, status) {
          if (status !== 200) answer = String(status);
        },
        onResponseData(_, chunk) {
          answer += chunk;
        },
        onResponseEnd: () => resolve(answer === expect),
        onResponseError: () => resolve(false),
      },
    );
  });
}

const started = performance.now();
await Promise.all(
  Array.from({ length: connections }, async () => {
    while (performance.now() < deadline && tally.sent++ < count) tally[(await post()) ? "answered" : "other"]++;
  }),
);
console.log(JSON.stringify({ ...tally, perSecond: (tally.answered * 1000) / (performance.now() - started) }));
await pool.destroy();
