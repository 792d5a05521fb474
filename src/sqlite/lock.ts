import { setTimeout as sleep } from "node:timers/promises";
import { WhkError } from "../base/errors.ts";
import { openPrivately } from "./database.ts";
import { isBusy } from "./errors.ts";

export interface Lock {
  release(): void;
}

/**
 * Takes the lock at `path` unless another process has it. Node has no file locks, so this uses SQLite's. The system
 * releases those however the process ends, so a lock is never stale.
 */
export function tryLock(path: string): Lock | undefined {
  const db = openPrivately(path, 0);
  try {
    db.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return { release: () => db.close() };
  } catch (error) {
    db.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
}

const WAIT_MS = 30_000;

/** For a lock that others hold only for a moment. */
export async function waitForLock(path: string): Promise<Lock> {
  // Two processes that try in the same instant can both fail, so each waits for a time of its own.
  for (const deadline = Date.now() + WAIT_MS; Date.now() < deadline; await sleep(5 + Math.random() * 20)) {
    const lock = tryLock(path);
    if (lock) return lock;
  }
  throw new WhkError(`${path} is locked by another whk.`, "Let that one finish, and try again.");
}
