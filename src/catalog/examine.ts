import { leavesUnsigned, type Signable } from "../signing/content.ts";
import { diagnose } from "../signing/diagnosis/diagnose.ts";
import type { OtherSecret } from "../signing/diagnosis/secret.ts";
import { type Inspection, type Inspector, inspect, type SignatureReport } from "./inspect.ts";
import type { Provider } from "./schema.ts";

const PATIENCE_MS = 1500;

/** An inspection that also names the cause of a failure. That takes far longer, so the delivery path only inspects. */
export function examine(inspector: Inspector, signable: Signable, at: number): Inspection {
  const inspection = inspect(inspector, signable, at);
  const signature = diagnosed(inspector, { ...signable, ...inspection }, at, PATIENCE_MS);
  return { ...inspection, signature: signature ?? { ...inspection.signature, cause: "mismatch" } };
}

/** A stored delivery with its cause, if the listener had no time to find one and today's secrets give the same verdict. */
export function withCause<T extends Signable & Inspection & { receivedAt: number }>(
  inspector: Inspector,
  stored: T,
): T {
  const named = inspector.catalog.find(stored.provider)?.id;
  if (named === undefined || stored.verdict === "valid" || stored.signature.cause) return stored;
  const { verdict, signature } = examine({ ...inspector, named }, stored, stored.receivedAt);
  return verdict === stored.verdict ? { ...stored, signature } : stored;
}

/** The report with its cause, and the verdict left alone. Undefined if the search for a cause ran out of time. */
export function diagnosed(
  inspector: Inspector,
  { request, url, provider: id, verdict, signature }: Signable & Inspection,
  at: number,
  patienceMs: number,
): SignatureReport | undefined {
  const provider = inspector.catalog.find(id);
  if (!provider || verdict === "valid" || leavesUnsigned(provider.signature, request)) return signature;
  const secrets = verdict === "no-secret" ? [] : inspector.keyring.secretsOf(provider).map(({ value }) => value);
  const deadline = performance.now() + patienceMs;
  const isTimeUp = (): boolean => performance.now() > deadline;
  const found = diagnose(
    { scheme: provider.signature, request, url, secrets },
    {
      at,
      toleranceMs: inspector.toleranceMs,
      isTimeUp,
      otherSecrets: () => secretsOfOthers(inspector, provider, secrets),
    },
  );
  if (found?.cause === "mismatch" && isTimeUp()) return undefined;
  return { ...signature, ...found };
}

function secretsOfOthers({ catalog, keyring }: Inspector, own: Provider, tried: string[]): OtherSecret[] {
  const others = catalog.providers.filter((provider) => provider !== own);
  return others.flatMap((provider) =>
    keyring
      .secretsOf(provider)
      .flatMap(({ value, source }) => (tried.includes(value) ? [] : { provider: provider.name, source, value })),
  );
}
