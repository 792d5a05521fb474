import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../src/sqlite/database.ts";
import { scratchFolder } from "../support/sandbox.ts";

test("a new or reopened database flushes each commit past the drive's cache", () => {
  const path = join(scratchFolder(), "test.db");
  for (let opened = 0; opened < 2; opened++) {
    const db = open(path);
    expect({ ...db.get("PRAGMA synchronous"), ...db.get("PRAGMA fullfsync") }).toEqual({
      synchronous: 2,
      fullfsync: 1,
    });
  }
});

function open(path) {
  const db = new Database(path, { name: "test data", applicationId: 1, migrations: ["CREATE TABLE a (b)"] });
  onTestFinished(() => db.close());
  return db;
}

test("commits can be read at once, settle in order, and leave other writes synced as before", async () => {
  const db = open(join(scratchFolder(), "test.db"));
  const [commits, settled] = [[], []];
  for (let number = 0; number < 200; number++) {
    commits.push(db.commit(() => db.run("INSERT INTO a VALUES (?)", number)).then(() => settled.push(number)));
    expect(db.get("SELECT count(*) AS count FROM a").count).toBe(number + 1);
    if (number % 3 === 0) await new Promise(setImmediate);
  }
  await Promise.all(commits);
  expect(settled).toEqual([...commits.keys()]);
  expect(() => db.commit(() => db.run("INSERT INTO missing VALUES (1)"))).toThrow("no such table");
  expect(db.get("PRAGMA synchronous").synchronous).toBe(2);
});

test("a database behind a link commits", async () => {
  const [real, link] = [join(scratchFolder(), "real.db"), join(scratchFolder(), "link.db")];
  open(real).close();
  symlinkSync(real, link);
  const db = open(link);
  await db.commit(() => db.run("INSERT INTO a VALUES (1)"));
  expect(open(real).get("SELECT b FROM a").b).toBe(1);
});
