import { Cluster, type Redis } from "ioredis";
import type { Client } from "./client.ts";
import { tooFewReplicas } from "./replicas.ts";

const SAFE_SETTINGS: [name: string, safe: string, otherwise: string][] = [
  ["appendonly", "yes", "a restart loses every request since its last snapshot"],
  ["appendfsync", "always", "a power cut loses the last requests that were acknowledged"],
  ["no-appendfsync-on-rewrite", "no", "a power cut during a rewrite loses acknowledged requests"],
  ["maxmemory-policy", "noeviction", "it may drop acknowledged requests when its memory is full"],
];

/** A sentence for each of Redis's settings that can lose a request which a sender was told is safe. */
export async function durabilityWarnings(client: Client): Promise<string[]> {
  const warnings = primariesOf(client).flatMap((server) =>
    SAFE_SETTINGS.map(async ([name, safe, otherwise]) => {
      // A managed service may refuse the command, or leave the setting out.
      const [, value] = (await server.config("GET", name).catch(() => [])) as string[];
      if (value === undefined)
        return "Redis does not show all its settings. Check with its provider what a crash can lose.";
      return value === safe ? [] : `Redis has ${name} ${value}, so ${otherwise}. Set it to ${safe}.`;
    }),
  );
  return [...new Set((await Promise.all(warnings)).flat())];
}

/** A sentence if any primary has fewer replicas than a write needs. */
export async function replicaWarnings(client: Client, needed: number): Promise<string[]> {
  if (needed === 0) return [];
  const reports = await Promise.all(primariesOf(client).map((primary) => primary.info("replication")));
  const fewest = Math.min(...reports.map((report) => report.match(/state=online/g)?.length ?? 0));
  return fewest < needed ? [`${tooFewReplicas(fewest, needed)} Senders get 503 until it has enough.`] : [];
}

function primariesOf(client: Client): Redis[] {
  return client instanceof Cluster ? client.nodes("master") : [client];
}
