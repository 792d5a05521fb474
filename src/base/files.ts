import { linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { codeOf, messageOf, WhkError } from "./errors.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  ENOTDIR: "part of that path is not a folder",
  EEXIST: "a file is in the way",
  EACCES: "permission denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
};

export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

export function readBytesIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw fileError("read", path, error);
  }
}

/** The names in a folder, sorted; none if it does not exist. */
export function listFolder(path: string, options: { recursive?: boolean } = {}): string[] {
  try {
    return readdirSync(path, { ...options, encoding: "utf8" }).sort();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw fileError("read", path, error);
  }
}

export function makePrivateFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError("create", path, error);
  }
}

/** Writes a file that only its owner can read, whole or not at all. With `keepExisting`, the first writer wins. */
export function writePrivateFile(path: string, content: string, { keepExisting = false } = {}): void {
  makePrivateFolder(dirname(path));
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, content, { mode: 0o600, flush: true });
    (keepExisting ? linkSync : renameSync)(draft, path);
  } catch (error) {
    if (!(keepExisting && codeOf(error) === "EEXIST")) throw fileError("write", path, error);
  } finally {
    rmSync(draft, { force: true });
  }
}

export function fileError(action: string, path: string, error: unknown): WhkError {
  const cause = CAUSES[codeOf(error) ?? ""] ?? messageOf(error);
  return new WhkError(`Cannot ${action} ${path}: ${cause}.`, "Check the path and its permissions.", { cause: error });
}
