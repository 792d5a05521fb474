import { closeSync, openSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync, type DatabaseSyncInstance, type StatementSyncInstance } from "@photostructure/sqlite";
import { codeOf, WhkError } from "../base/errors.ts";
import { fileError, makePrivateFolder } from "../base/files.ts";
import { cannotWrite, isBusy, locked, storageError } from "./errors.ts";
import { LogSync } from "./log-sync.ts";

/** One kind of database file. Its version is the number of migrations that have run on it. */
export interface Format {
  name: string;
  /** Marks the file as ours, in SQLite's header. */
  applicationId: number;
  /** Append only: a released migration is never changed. */
  migrations: readonly string[];
}

export type Parameter = string | number | Uint8Array | null;

const BUSY_TIMEOUT_MS = 5000;

/** A SQLite file in which a commit is on disk when it returns, and which several processes may use at once. */
export class Database {
  readonly path: string;
  readonly #format: Format;
  readonly #db: DatabaseSyncInstance;
  readonly #statements = new Map<string, StatementSyncInstance>();
  #log: LogSync | undefined;
  #hasSyncFailed = false;

  constructor(path: string, format: Format) {
    this.path = path;
    this.#format = format;
    this.#db = this.#guard(() => openPrivately(path, BUSY_TIMEOUT_MS));
    try {
      // Nothing is written until the file is known to be whk's, in a version that this one can write.
      const isCurrent = this.#version() === format.migrations.length;
      // This affects only a new file. Each page costs two writes to the log, and one of this size holds several
      // webhooks.
      this.exec("PRAGMA page_size = 8192");
      // On macOS a plain fsync leaves a commit in the drive's cache, where a power cut loses it. Others ignore this.
      this.exec("PRAGMA fullfsync = ON");
      this.#useWriteAheadLog();
      this.exec("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16777216");
      if (!isCurrent) this.transaction(() => this.#migrate());
    } catch (error) {
      this.close();
      throw error;
    }
  }

  exec(sql: string): void {
    this.#guard(() => this.#db.exec(sql));
  }

  run(sql: string, ...parameters: Parameter[]): { changes: number; lastInsertRowid: number } {
    return this.#guard(() => this.#prepare(sql).run(...parameters)) as { changes: number; lastInsertRowid: number };
  }

  get<Row>(sql: string, ...parameters: Parameter[]): Row | undefined {
    // Running to the end releases the statement's snapshot, which would otherwise hide other processes' writes.
    return this.all<Row>(sql, ...parameters)[0];
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.#guard(() => this.#prepare(sql).all(...parameters)) as Row[];
  }

  transaction<T>(work: () => T): T {
    if (this.#db.isTransaction) return work();
    this.run("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } catch (error) {
      if (this.#db.isTransaction) this.#db.exec("ROLLBACK");
      throw error;
    }
  }

  /**
   * As `transaction`, but the event loop does not wait for a slow disk. The writes can be read at once, and are on disk
   * when this resolves. It throws if they were not made, and rejects if they were made and may not last.
   */
  commit(work: () => void): Promise<void> {
    if (this.#hasSyncFailed) this.#replaceLog();
    this.exec("PRAGMA synchronous = NORMAL");
    try {
      this.transaction(work);
    } finally {
      this.exec("PRAGMA synchronous = FULL");
    }
    return this.#syncLog();
  }

  /** Moves the write-ahead log into the file and truncates it, unless the database is busy or the disk is failing. */
  emptyLog(): void {
    try {
      this.#db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } catch {
      // The log still holds every commit, and the next write reports a disk that is at fault.
    }
  }

  close(): void {
    if (!this.#db.isOpen) return;
    this.#log?.close();
    this.#db.close();
  }

  async #syncLog(): Promise<void> {
    try {
      // SQLite keeps the log beside the file that a link leads to.
      this.#log ??= new LogSync(`${realpathSync(this.path)}-wal`);
      await this.#log.sync();
    } catch (cause) {
      this.#hasSyncFailed = true;
      throw cannotWrite(this.path, cause);
    }
  }

  /** A failed sync may leave a gap in the log, and after a power cut SQLite would drop every commit that follows it. */
  #replaceLog(): void {
    if (this.get<{ busy: number }>("PRAGMA wal_checkpoint(TRUNCATE)")?.busy) throw locked(this.path, undefined);
    this.#hasSyncFailed = false;
  }

  #version(): number {
    const { name, applicationId, migrations } = this.#format;
    const { id, version, tables } = this.get<{ id: number; version: number; tables: number }>(
      `SELECT application_id AS id, user_version AS version, (SELECT count(*) FROM sqlite_schema) AS tables
       FROM pragma_application_id, pragma_user_version`,
    ) as { id: number; version: number; tables: number };
    if (version > migrations.length && id === applicationId) {
      throw new WhkError(
        `${this.path} was written by a newer whk (format ${version}; this one reads up to ${migrations.length}).`,
        "Upgrade whk. The file has been left as it is.",
      );
    }
    if (id !== applicationId && (id !== 0 || version !== 0 || tables > 0)) {
      throw new WhkError(`${this.path} is not whk's ${name}.`, "Move it away. It has been left as it is.");
    }
    return version;
  }

  #migrate(): void {
    const { applicationId, migrations } = this.#format;
    for (const migration of migrations.slice(this.#version())) this.exec(migration);
    this.exec(`PRAGMA application_id = ${applicationId}; PRAGMA user_version = ${migrations.length}`);
  }

  /**
   * SQLite ignores the busy timeout for this pragma, so it is retried. Two processes may be creating the file at once.
   */
  #useWriteAheadLog(): void {
    for (let waited = 0; ; waited += 10) {
      try {
        this.exec("PRAGMA journal_mode = WAL");
        return;
      } catch (error) {
        if (!isBusy((error as Error).cause) || waited >= BUSY_TIMEOUT_MS) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
    }
  }

  #prepare(sql: string): StatementSyncInstance {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.#db.prepare(sql);
      this.#statements.set(sql, statement);
    }
    return statement;
  }

  #guard<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw codeOf(error) === "ERR_SQLITE_ERROR" ? storageError(this.path, error) : error;
    }
  }
}

export function openPrivately(path: string, busyTimeoutMs: number): DatabaseSyncInstance {
  makePrivateFolder(dirname(path));
  try {
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw fileError("create", path, error);
  }
  return new DatabaseSync(path, { timeout: busyTimeoutMs });
}

/** The same bytes, without a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
