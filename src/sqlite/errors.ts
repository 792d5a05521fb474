import { messageOf, WhkError } from "../base/errors.ts";

const SQLITE = { busy: 5, ioError: 10, corrupt: 11, full: 13, notADatabase: 26 } as const;

/** What SQLite's error means for the user. */
export function storageError(path: string, cause: unknown): WhkError {
  switch (primaryCode(cause)) {
    case SQLITE.corrupt:
    case SQLITE.notADatabase:
      return new WhkError(
        `${path} is damaged.`,
        "It has been left as it is. Restore it, or move it away to start afresh.",
        { cause },
      );
    case SQLITE.full:
    case SQLITE.ioError:
      return cannotWrite(path, cause);
    case SQLITE.busy:
      return locked(path, cause);
    default:
      return new WhkError(`Cannot use ${path}: ${messageOf(cause)}.`, "Check the file and its permissions.", { cause });
  }
}

export function cannotWrite(path: string, cause: unknown): WhkError {
  return new WhkError(`Cannot write ${path}: ${messageOf(cause)}.`, "Free some disk space.", { cause });
}

export function locked(path: string, cause: unknown): WhkError {
  return new WhkError(`${path} is locked by another program.`, "Close that program, or try again.", { cause });
}

export function isBusy(error: unknown): boolean {
  return primaryCode(error) === SQLITE.busy;
}

/** The binding gives no code with an error from `all`, only SQLite's message. */
const CODE_BY_MESSAGE: Record<string, number> = {
  "database is locked": SQLITE.busy,
  "disk I/O error": SQLITE.ioError,
  "database disk image is malformed": SQLITE.corrupt,
  "database or disk is full": SQLITE.full,
  "file is not a database": SQLITE.notADatabase,
};

function primaryCode(error: unknown): number {
  return ((error as { errcode?: number } | undefined)?.errcode ?? CODE_BY_MESSAGE[messageOf(error)] ?? 0) & 0xff;
}
