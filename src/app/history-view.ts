import { type DeliveryRow, toRow } from "../history/delivery-row.ts";
import type { History } from "../history/history.ts";
import { countHolds } from "../history/holds.ts";
import { countDeliveries, type Listed, listedAt, listedById, listSeqs } from "../history/query.ts";
import { listCandidates } from "../history/search-blocks.ts";
import { inflated } from "../http/inflate.ts";
import { type DeliveryFilter, matcherFor } from "./list.ts";
import {
  type ShownAttempts,
  type ShownRequest,
  type ShownSignature,
  shownAttempts,
  shownRequest,
  shownSignature,
} from "./show.ts";
import type { Workspace } from "./workspace.ts";

export type ViewRow = Listed & DeliveryRow;

/** Whether a delivery fits a filter, and its place in the order of storing. */
export interface Match {
  seq: number;
  fits: boolean;
}

/** A filter that can be applied a little at a time. */
export interface Matcher {
  at(seqs: number[]): Match[];
  /** Undefined if that delivery has been pruned. */
  byId(id: string): Match | undefined;
  /** Newest first, each read only when it is asked for. Undefined stands for some that cannot fit. */
  upTo(seq: number): Iterator<Match | undefined>;
}

/**
 * One project's history, for a front end that stays open on it. Such a front end keeps only each delivery's `seq`,
 * its place in the order of storing, and reads the rows that it shows.
 */
export class HistoryView {
  readonly #workspace: Workspace;
  readonly #history: History;
  readonly #project: string;

  constructor(workspace: Workspace, history: History) {
    this.#workspace = workspace;
    this.#history = history;
    this.#project = workspace.project.root;
  }

  /** Differs after any process has written. */
  revision(): string {
    return this.#history.revision();
  }

  heldBy(owner: string): number {
    return countHolds(this.#history, owner);
  }

  /** Oldest first. */
  seqs(range: { after?: number; upTo?: number }): number[] {
    return listSeqs(this.#history, { project: this.#project, ...range });
  }

  countUpTo(seq: number): number {
    return countDeliveries(this.#history, { project: this.#project, upTo: seq });
  }

  /** Those that have been pruned are left out. */
  rowsAt(seqs: number[]): ViewRow[] {
    return listedAt(this.#history, seqs).map((listed) => toRow(listed, this.#workspace.catalog));
  }

  /** A replay of a failure stays in view among the failures until it is answered. */
  matcher(filter: Pick<DeliveryFilter, "event" | "failed" | "search">): Matcher {
    const [history, project] = [this.#history, this.#project];
    const [fitsAll, fitsOthers] = [
      matcherFor(this.#workspace, history, filter),
      matcherFor(this.#workspace, history, { ...filter, failed: false }),
    ];
    const fits = (listed: Listed): boolean => (listed.isBeingSent ? fitsOthers : fitsAll)(listed);
    const matchOf = (listed: Listed): Match => ({ seq: listed.seq, fits: fits(listed) });
    return {
      at: (seqs) => listedAt(history, seqs).map(matchOf),
      byId(id) {
        const listed = listedById(history, id);
        return listed && matchOf(listed);
      },
      *upTo(upTo) {
        for (const listed of listCandidates(history, { project, upTo }, filter.search)) yield listed && matchOf(listed);
      },
    };
  }

  /** The body ends after `mostBytes`, unless it is compressed and so cannot be read in part. */
  request(id: string, reveal: boolean, mostBytes: number): ShownRequest {
    const start = this.#history.preview(id, mostBytes);
    const needsRest = start.size > start.request.body.length && inflated(start.request).note !== undefined;
    return shownRequest(this.#workspace, needsRest ? this.#history.delivery(id) : start, reveal);
  }

  attempts(row: ViewRow, reveal: boolean): ShownAttempts {
    return shownAttempts(this.#history, row, reveal);
  }

  /** The cause of a bad signature is looked for only if the body is within `mostBytes`. */
  signature(id: string, mostBytes: number): ShownSignature {
    const stored = this.#history.preview(id, mostBytes);
    return shownSignature(this.#workspace, stored, stored.size <= mostBytes);
  }
}
