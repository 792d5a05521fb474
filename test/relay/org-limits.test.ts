import { expect, test } from "vitest";
import { DEPLOYMENTS, deploy } from "../support/deployment.ts";
import { rawListener } from "../support/raw-listener.ts";
import { sandbox } from "../support/sandbox.ts";
import { post } from "../support/sender.ts";
import { describeRelays } from "../support/slow.ts";
import { until } from "../support/until.ts";

describeRelays(DEPLOYMENTS, "%s", (kind) => {
  test("an organisation at its limits is refused until it makes room, and its neighbour is not", async () => {
    const user = sandbox();
    const relay = await deploy(user, kind, ["--org-channels", 2, "--org-storage", "350kb"]);
    async function open(name, via = relay) {
      const listener = await rawListener(via);
      const url = await listener.hello(name);
      listener.ws.close();
      await listener.closed;
      return relay.outside(url);
    }
    const urls = [await open("one"), await open("two")];
    const third = await user.run(["listen", "--channel", "three"], {
      env: { WHK_RELAY_URL: relay.front, WHK_RELAY_KEY: relay.key },
    });
    expect(third).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("as many channels") });
    expect(await open("one")).toBe(urls[0]);

    const body = "x".repeat(100 * 1024);
    const answers = await Promise.all(Array.from({ length: 8 }, (_, index) => post(urls[index % 2], body)));
    expect(answers.filter(({ status }) => status === 200).length).toBeOneOf([2, 3]);
    await post(urls[0], body);
    expect(await post(urls[1], body)).toMatchObject({ status: 503, text: expect.stringContaining("org-full") });
    const rivals = await open("one", { ...relay, ...(await relay.newKey("rival")) });
    expect((await post(rivals, body)).status).toBe(200);

    const listed = (await relay.operator("channels", "list", "--org", "acme")).json;
    expect(listed[0].queued + listed[1].queued).toBe(3);
    await relay.operator("channels", "delete", listed.find(({ queued }) => queued > 0).name, "--org", "acme");
    const url = await open("three");
    await until(async () => (await post(url, body)).status === 200);
  });
});
