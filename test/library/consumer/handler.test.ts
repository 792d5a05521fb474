import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import { buildEvent, sign, type Verification, verify } from "whk";

test("a signed event is a Request that a handler can verify", async () => {
  const webhook = sign(buildEvent("call_ended", { set: { "data.duration_seconds": 0 } }), { secret: "s3cret" });
  const request = new Request("http://localhost/hooks", webhook);
  const body = await request.text();
  assert.equal(request.headers.get("x-xenith-signature"), createHmac("sha256", "s3cret").update(body).digest("hex"));
  assert.equal(JSON.parse(body).data.duration_seconds, 0);

  const { verdict }: Verification = verify({ headers: request.headers, body }, { secret: "s3cret" });
  assert.equal(verdict, "valid");
  // @ts-expect-error A parsed body is the commonest mistake, and the types refuse it.
  assert.throws(() => verify({ headers: request.headers, body: { parsed: true } }, { secret: "s3cret" }), /raw bytes/);
});
