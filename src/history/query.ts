import { WhkError } from "../base/errors.ts";
import type { Parameter } from "../sqlite/database.ts";
import type { Delivery, Summary } from "./delivery.ts";
import type { History } from "./history.ts";
import { type Row, SUMMARY_COLUMNS, toSummary } from "./rows.ts";

export interface Filter {
  project?: string | undefined;
  provider?: string | undefined;
  origin?: Delivery["origin"] | undefined;
  /** Unix milliseconds. */
  since?: number | undefined;
}

const PAGE_ROWS = 200;

/** Newest first. It reads a page at a time, so it holds no lock and stopping early costs nothing. */
export function* listDeliveries(history: History, filter: Filter): Generator<Summary> {
  const clauses: [sql: string, value: Parameter | undefined][] = [
    ["project = ?", filter.project],
    ["provider = ?", filter.provider],
    ["origin = ?", filter.origin],
    ["received_at >= ?", filter.since],
  ];
  const given = clauses.filter(([, value]) => value !== undefined);
  const where = ["seq < ?", ...given.map(([sql]) => sql)].join(" AND ");
  const sql = `SELECT seq, ${SUMMARY_COLUMNS} FROM deliveries WHERE ${where} ORDER BY seq DESC LIMIT ${PAGE_ROWS}`;
  for (let before = Number.MAX_SAFE_INTEGER; ; ) {
    const rows = history.db.all<Row>(sql, before, ...given.map(([, value]) => value as Parameter));
    for (const { seq, ...row } of rows) {
      before = seq as number;
      yield toSummary(row);
    }
    if (rows.length < PAGE_ROWS) return;
  }
}

/** The delivery id that the user means: `last`, an id or its unique prefix, or one of the provider's own ids. */
export function resolveId({ db }: History, typed: string, project: string): string {
  const newest = (where: string, ...values: string[]): string | undefined =>
    db.get<{ id: string }>(`SELECT id FROM deliveries WHERE ${where} ORDER BY seq DESC LIMIT 1`, ...values)?.id;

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
      .all<{ id: string }>("SELECT id FROM deliveries WHERE id >= ? AND id < ? LIMIT 4", prefix, `${prefix}~`)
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
