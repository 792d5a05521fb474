import { join } from "node:path";
import { freePort } from "./app.ts";
import { startUnwatched } from "./output-file.ts";
import { startRedis } from "./servers.ts";
import { isInstalled } from "./tools.ts";

export const hasRedis = isInstalled("redis-server");
export const DEPLOYMENTS = ["one relay on SQLite", ...(hasRedis ? ["two nodes on Redis"] : [])];

/**
 * `whk relay serve` on a port of its own, so that it can be started again. `storage` is its storage flags.
 * With `isUnwatched`, its log is not kept in memory.
 */
export async function startNode(user, storage, args = [], { isUnwatched = false, ...options } = {}) {
  const port = await freePort();
  const node = {
    url: `http://127.0.0.1:${port}`,
    async start() {
      const command = ["relay", "serve", "--json", "--port", port, ...storage, ...args];
      node.process = isUnwatched ? await startUnwatched(user, command, options) : user.start(command, options);
      if (!isUnwatched) await node.process.event({ type: "ready" });
      return node;
    },
  };
  return node.start();
}

/** Listeners connect to `url`. `outside` turns a channel's URL into one at `front`, which in a fleet is another node. */
export async function deploy(user, kind, args = [], { redis: given = undefined, ...options } = {}) {
  const isFleet = kind.includes("Redis");
  const redis = isFleet ? (given ?? (await startRedis())) : undefined;
  const storage = redis ? ["--redis", redis.url] : ["--data", join(user.root, "relay")];
  const operator = (...words) => user.run(["relay", ...words, ...storage, "--json"]);
  const newKey = async (org = "acme", ...flags) => (await operator("keys", "create", "--org", org, ...flags)).json[0];

  const first = await newKey();
  const nodes = await Promise.all(
    Array.from({ length: isFleet ? 2 : 1 }, () => startNode(user, storage, args, options)),
  );
  const [url, front] = [nodes[0].url, nodes.at(-1).url];
  return {
    url,
    front,
    key: first.key,
    keyId: first.id,
    nodes,
    redis,
    storage,
    operator,
    newKey,
    outside: (own) => own.replace(url, front),
  };
}
