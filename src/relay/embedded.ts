import { createHash } from "node:crypto";
import { join } from "node:path";
import { codeOf } from "../base/errors.ts";
import { listFolder, readBytesIfPresent, writePrivateFile } from "../base/files.ts";
import { type Lock, tryLock } from "../sqlite/lock.ts";
import { DEFAULT_SETTINGS, type RelayContext, type RelayEvent } from "./context.ts";
import { createKey } from "./keys.ts";
import { type Relay, startRelay } from "./relay.ts";
import { openSqliteStore, SERVING_LOCK } from "./sqlite/store.ts";

export const EMBEDDED_PORT = 4747;
const PORTS_TO_TRY = 50;

export interface EmbeddedOptions {
  /** Holds the data of all embedded relays. */
  folder: string;
  /** Listeners with the same scope reuse each other's data, one at a time: the URL, and whatever is queued. */
  scope: string;
  /** Where the listener forwards to. Data that was last used for the same is taken first. */
  purpose: string;
  /** Undefined takes the default port, or the next that is free. */
  port: number | undefined;
  publicUrl: string | undefined;
  emit(event: RelayEvent): void;
}

export interface EmbeddedRelay extends Relay {
  /** Made for this run, and never stored. */
  key: string;
  /** Names its data, and so is the same after a restart. */
  slot: string;
}

/** The relay that `whk listen` runs for itself, on loopback. */
export async function startEmbeddedRelay(options: EmbeddedOptions): Promise<EmbeddedRelay> {
  const { slot, lock } = takeSlot(options);
  const store = openSqliteStore(join(options.folder, slot));
  async function release(): Promise<void> {
    await store.close();
    lock.release();
  }
  try {
    for (const old of await store.keys.list(undefined)) await store.keys.remove(old.id);
    const { key } = await createKey(store.keys, "local", "user", Date.now());
    const settings = { ...DEFAULT_SETTINGS, publicUrl: options.publicUrl, port: options.port ?? EMBEDDED_PORT };
    const relay = await startFrom(
      { settings, store, emit: options.emit },
      options.port === undefined ? PORTS_TO_TRY : 1,
    );
    return { url: relay.url, key, slot, close: () => relay.close().finally(release) };
  } catch (error) {
    await release();
    throw error;
  }
}

async function startFrom(context: RelayContext, ports: number): Promise<Relay> {
  try {
    return await startRelay(context);
  } catch (error) {
    if (ports === 1 || codeOf((error as Error).cause) !== "EADDRINUSE") throw error;
    return startFrom({ ...context, settings: { ...context.settings, port: context.settings.port + 1 } }, ports - 1);
  }
}

function takeSlot({ folder, scope, purpose }: EmbeddedOptions): { slot: string; lock: Lock } {
  const prefix = `${createHash("sha256").update(scope).digest("hex").slice(0, 16)}-`;
  const purposeFile = (slot: string): string => join(folder, slot, "purpose");
  const suits = (slot: string): boolean => readBytesIfPresent(purposeFile(slot))?.toString() === purpose;
  const preferred = listFolder(folder).filter((slot) => slot.startsWith(prefix) && suits(slot));
  for (let number = 1; ; ) {
    const slot = preferred.shift() ?? `${prefix}${number++}`;
    const lock = tryLock(join(folder, slot, SERVING_LOCK));
    if (!lock) continue;
    if (!suits(slot)) writePrivateFile(purposeFile(slot), purpose);
    return { slot, lock };
  }
}
