import { WhkError } from "../base/errors.ts";
import type { Parameter } from "../sqlite/database.ts";
import type { Summary } from "./delivery.ts";
import type { History } from "./history.ts";
import { type Row, SUMMARY_COLUMNS, toSummary } from "./rows.ts";

export interface Filter {
  project?: string | undefined;
  provider?: string | undefined;
  /** Unix milliseconds. */
  since?: number | undefined;
  before?: number | undefined;
  /** Only what was stored after the delivery with this `seq`. */
  after?: number | undefined;
  /** Only the delivery with this `seq`, and what was stored before it. */
  upTo?: number | undefined;
}

export interface Listed extends Summary {
  /** Its place in the order of storing. */
  seq: number;
}

const PAGE_ROWS = 100;
const SELECT = `SELECT seq, ${SUMMARY_COLUMNS}, origin = 'received' AND EXISTS (
  SELECT 1 FROM deliveries AS earlier WHERE earlier.event_id = deliveries.event_id AND earlier.seq < deliveries.seq
    AND earlier.provider = deliveries.provider AND earlier.origin = 'received') AS repeated FROM deliveries`;

/** Newest first. It reads a page at a time, so it holds no lock and stopping early costs nothing. */
export function* listDeliveries({ db }: History, filter: Filter): Generator<Listed> {
  // SQLite uses only one upper bound to seek in an index, so `upTo` is folded into the first page's bound.
  const { upTo = Number.MAX_SAFE_INTEGER - 1, ...others } = filter;
  const { where, values } = conditionsOf(others);
  const sql = `${SELECT} WHERE seq < ? AND ${where} ORDER BY seq DESC LIMIT ${PAGE_ROWS}`;
  for (let before = upTo + 1; ; ) {
    const rows = db.all<Row>(sql, before, ...values).map(toListed);
    yield* rows;
    if (rows.length < PAGE_ROWS) return;
    before = (rows.at(-1) as Listed).seq;
  }
}

/** The `seq` of every delivery that fits, oldest first. */
export function listSeqs({ db }: History, filter: Filter): number[] {
  const { where, values } = conditionsOf(filter);
  const sql = `SELECT json_group_array(seq) AS seqs FROM (SELECT seq FROM deliveries WHERE ${where} ORDER BY seq)`;
  return JSON.parse((db.get(sql, ...values) as { seqs: string }).seqs);
}

/** The `seq` of every delivery that fits and is held or being sent, so that its outcome may yet change. */
export function listUnsettled({ db }: History, filter: Filter): number[] {
  const { where, values } = conditionsOf(filter);
  const sql = `SELECT seq FROM (SELECT delivery FROM holds UNION SELECT delivery FROM sendings)
               CROSS JOIN deliveries ON seq = delivery WHERE ${where}`;
  return db.all<{ seq: number }>(sql, ...values).map(({ seq }) => seq);
}

export function countDeliveries({ db }: History, filter: Filter): number {
  const { where, values } = conditionsOf(filter);
  return (db.get(`SELECT count(*) AS count FROM deliveries WHERE ${where}`, ...values) as { count: number }).count;
}

export function firstSeq({ db }: History): number {
  return db.get<{ seq: number | null }>("SELECT min(seq) AS seq FROM deliveries")?.seq ?? Number.MAX_SAFE_INTEGER;
}

export function lastSeq({ db }: History): number {
  return db.get<{ seq: number | null }>("SELECT max(seq) AS seq FROM deliveries")?.seq ?? 0;
}

/** Oldest first. Those that have been pruned are left out. */
export function listedAt({ db }: History, seqs: number[]): Listed[] {
  return db
    .all<Row>(`${SELECT} WHERE seq IN (SELECT value FROM json_each(?)) ORDER BY seq`, JSON.stringify(seqs))
    .map(toListed);
}

export function listedById({ db }: History, id: string): Listed | undefined {
  return db.all<Row>(`${SELECT} WHERE id = ?`, id).map(toListed)[0];
}

function conditionsOf(filter: Filter): { where: string; values: Parameter[] } {
  const clauses: [sql: string, value: Parameter | undefined][] = [
    ["project = ?", filter.project],
    ["provider = ?", filter.provider],
    ["received_at >= ?", filter.since],
    ["received_at < ?", filter.before],
    ["seq > ?", filter.after],
    ["seq <= ?", filter.upTo],
  ];
  const given = clauses.filter(([, value]) => value !== undefined);
  return {
    where: given.map(([sql]) => sql).join(" AND ") || "true",
    values: given.map(([, value]) => value as Parameter),
  };
}

function toListed(row: Row): Listed {
  return Object.assign(toSummary(row), { seq: row.seq as number, repeated: row.repeated === 1 });
}

/** The delivery id that the user means: `last`, an id or its unique prefix, or one of the provider's own ids. */
export function resolveId({ db }: History, typed: string, project: string, ownOnly = false): string {
  const [scope, inScope] = ownOnly ? ["project = ?", [project]] : ["true", []];
  const newest = (where: string, ...values: string[]): string | undefined =>
    db.get<{ id: string }>(
      `SELECT id FROM deliveries WHERE (${where}) AND ${scope} ORDER BY seq DESC LIMIT 1`,
      ...values,
      ...inScope,
    )?.id;

  if (typed === "last") {
    const id = newest("project = ?", project) ?? newest("true");
    if (id) return id;
    throw new WhkError(
      "The history is empty.",
      "Receive a delivery with `whk listen`, or send one with `whk trigger`.",
    );
  }

  const starting = (prefix: string): string[] =>
    db
      .all<{ id: string }>(
        `SELECT id FROM deliveries WHERE id >= ? AND id < ? AND ${scope} LIMIT 4`,
        prefix,
        `${prefix}~`,
        ...inScope,
      )
      .map(({ id }) => id);
  const own = typed.startsWith("dlv_") ? starting(typed) : [];
  if (own.length === 1) return own[0] as string;
  const theirs = newest("event_id = ? OR provider_delivery_id = ?", typed, typed);
  if (theirs) return theirs;

  const matches = own.length > 0 || typed === "" ? own : starting(`dlv_${typed}`);
  if (matches.length === 1) return matches[0] as string;
  if (matches.length === 0) throw new WhkError(`No delivery has the id "${typed}".`, "See their ids with: whk list");
  throw new WhkError(`Several deliveries begin with "${typed}".`, `Give more of the id: ${matches.join(", ")}`);
}
