import { isBusy, openPrivately } from "./database.ts";

export interface Lock {
  release(): void;
}

/**
 * Takes the lock at `path` unless another process has it. Node has no file locks of its own, and the system
 * releases SQLite's however the process ends, so there is never a stale one.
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
