import { WhkError } from "../base/errors.ts";
import { OWN_PID } from "../base/processes.ts";
import { asBuffer, Database } from "../sqlite/database.ts";
import type { Verification } from "../verify/verify.ts";
import type { Attempt, Delivery, Hold, Progress, Summary } from "./delivery.ts";
import { HISTORY_FORMAT } from "./format.ts";
import { attemptValues, progressValues, type Row, SUMMARY_COLUMNS, toAttempt, toSummary } from "./rows.ts";

const SEQ_OF_ID = "(SELECT seq FROM deliveries WHERE id = ?)";
const ADD_DELIVERY = `INSERT INTO deliveries VALUES (NULL${", ?".repeat(21)}) ON CONFLICT DO NOTHING`;
const ADD_ATTEMPT = `INSERT INTO attempts VALUES (?${", ?".repeat(10)})`;
const ADD_ATTEMPT_BY_ID = `INSERT INTO attempts SELECT seq${", ?".repeat(10)} FROM deliveries WHERE id = ?`;

/** The local record of deliveries and their attempts. `query.ts` searches it, and `holds.ts` reads what listeners hold. */
export class History {
  /** For the other files of this folder. Nothing outside it writes SQL against the history. */
  readonly db: Database;

  constructor(path: string) {
    this.db = new Database(path, HISTORY_FORMAT);
  }

  /** False, with nothing changed, if a delivery of that id is already there. */
  add(delivery: Delivery, progress: Progress, attempts: readonly Attempt[] = []): boolean {
    const { request } = delivery;
    return this.db.transaction(() => {
      const { changes, lastInsertRowid: seq } = this.db.run(
        ADD_DELIVERY,
        delivery.id,
        delivery.project,
        delivery.origin,
        delivery.replayOf ?? null,
        delivery.receivedAt,
        request.method,
        request.path,
        request.body.length,
        delivery.provider ?? null,
        delivery.event ?? null,
        delivery.eventId ?? null,
        delivery.providerDeliveryId ?? null,
        delivery.verdict,
        JSON.stringify(delivery.signature),
        ...progressValues(progress),
      );
      if (changes === 0) return false;
      const headers = JSON.stringify(request.headers);
      this.db.run("INSERT INTO requests VALUES (?, ?, ?, ?)", seq, delivery.url ?? null, headers, request.body);
      for (const attempt of attempts) {
        if (attempt.stream) this.addAttempt(delivery.id, attempt);
        else this.db.run(ADD_ATTEMPT, seq, ...attemptValues(attempt));
      }
      return true;
    });
  }

  /** A stream's attempt is stored when it begins, and each later state replaces that. */
  addAttempt(id: string, attempt: Attempt): void {
    const { target, startedAt, stream } = attempt;
    if (stream) {
      const sql = "INSERT OR REPLACE INTO streams SELECT seq, ?, ?, ? FROM deliveries WHERE id = ?";
      this.db.run(sql, target, startedAt, JSON.stringify(stream), id);
      this.db.run(
        `DELETE FROM attempts WHERE delivery = ${SEQ_OF_ID} AND target = ? AND started_at = ?`,
        id,
        target,
        startedAt,
      );
    }
    this.db.run(ADD_ATTEMPT_BY_ID, ...attemptValues(attempt), id);
  }

  setProgress(id: string, progress: Progress): void {
    const sql = `UPDATE deliveries SET (outcome, target, status, duration_ms, late, resigned, reason) = (?, ?, ?, ?, ?, ?, ?)
                 WHERE id = ?`;
    this.db.run(sql, ...progressValues(progress), id);
  }

  /** For a held delivery that could not be verified when it came, and now can. */
  setVerification(
    id: string,
    { provider, event, eventId, providerDeliveryId, verdict, signature }: Verification,
  ): void {
    const sql = `UPDATE deliveries SET (provider, event, event_id, provider_delivery_id, verdict, signature) = (?, ?, ?, ?, ?, ?)
                 WHERE id = ?`;
    const labels = [provider, event, eventId, providerDeliveryId].map((label) => label ?? null);
    this.db.run(sql, ...labels, verdict, JSON.stringify(signature), id);
  }

  /** Notes that this process is sending a delivery, until it ends, says otherwise, or that time passes. */
  beginSending(id: string, until: number): void {
    this.db.run("INSERT OR REPLACE INTO sendings SELECT seq, ?, ? FROM deliveries WHERE id = ?", OWN_PID, until, id);
  }

  endSending(id: string): void {
    this.db.run(`DELETE FROM sendings WHERE delivery = ${SEQ_OF_ID}`, id);
  }

  /** Makes or updates a hold. `owner` is the listener's identity, which is the same after a restart. */
  hold(owner: string, { id, target, isPrimary, drops, liveOnly }: Hold): void {
    const sql = "INSERT OR REPLACE INTO holds SELECT seq, ?, ?, ?, ? FROM deliveries WHERE id = ?";
    this.db.run(sql, target, owner, isPrimary ? 1 : 0, drops, id);
    if (liveOnly)
      this.db.run("INSERT OR IGNORE INTO live_only_holds SELECT seq, ? FROM deliveries WHERE id = ?", target, id);
  }

  release({ id, target }: Hold): void {
    this.db.run(`DELETE FROM holds WHERE delivery = ${SEQ_OF_ID} AND target = ?`, id, target);
  }

  /** All of `work`'s writes are committed together, or none is. */
  transaction<T>(work: () => T): T {
    return this.db.transaction(work);
  }

  /** As `transaction`, without blocking on a slow disk: see `Database.commit`. */
  commit(work: () => void): Promise<void> {
    return this.db.commit(work);
  }

  get hasWritten(): boolean {
    return (this.db.get("SELECT total_changes() AS changes") as { changes: number }).changes > 0;
  }

  /** Differs after any process has written. */
  revision(): string {
    return (
      this.db.get("SELECT data_version || ' ' || total_changes() AS revision FROM pragma_data_version") as {
        revision: string;
      }
    ).revision;
  }

  has(id: string): boolean {
    return this.db.get("SELECT 1 FROM deliveries WHERE id = ?", id) !== undefined;
  }

  summary(id: string): Summary {
    return toSummary(this.#row(id, `SELECT ${SUMMARY_COLUMNS} FROM deliveries WHERE id = ?`));
  }

  delivery(id: string): Delivery & Summary {
    return this.#delivery(id, "body");
  }

  /** For showing, never for sending: the body ends after `mostBytes`, and `size` says how long it really is. */
  preview(id: string, mostBytes: number): Delivery & Summary {
    return this.#delivery(id, `iif(size > ${mostBytes}, substr(body, 1, ${mostBytes}), body)`);
  }

  #delivery(id: string, bodySql: string): Delivery & Summary {
    const sql = `SELECT ${SUMMARY_COLUMNS}, url, headers, ${bodySql} AS body
                 FROM deliveries JOIN requests ON delivery = seq WHERE id = ?`;
    const { url, headers, body, ...row } = this.#row(id, sql);
    const summary = toSummary(row);
    const { method, path } = summary;
    const request = { method, path, headers: JSON.parse(headers as string), body: asBuffer(body as Uint8Array) };
    return { ...summary, url: (url as string | null) ?? undefined, request };
  }

  /** Oldest first. */
  attempts(id: string): Attempt[] {
    const sql = `SELECT * FROM attempts LEFT JOIN streams USING (delivery, target, started_at)
                 WHERE delivery = ${SEQ_OF_ID} ORDER BY attempts.rowid`;
    return this.db.all<Row>(sql, id).map(toAttempt);
  }

  close(): void {
    this.db.close();
  }

  #row(id: string, sql: string): Row {
    const row = this.db.get<Row>(sql, id);
    if (!row) throw new WhkError(`The delivery ${id} is no longer in the history.`, "See what is with: whk list");
    return row;
  }
}
