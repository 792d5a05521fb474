import type { Catalog } from "../catalog/catalog.ts";
import { decidingAttempt } from "../history/delivery.ts";
import type { History } from "../history/history.ts";
import type { Listed } from "../history/query.ts";
import { type Line, span } from "../output/line.ts";
import { answerLines, attemptLines, bodyLines, headerLines, signatureLines } from "../output/sections.ts";
import { wrap } from "../output/wrap.ts";
import { Pager } from "./pager.ts";

export const SECTIONS = ["Body", "Headers", "Answer", "Attempts", "Signature"] as const;
export type Section = (typeof SECTIONS)[number];

/** Which part of the selected delivery is shown, and how far it is scrolled. */
export class Details {
  section: Section = "Body";
  pager = new Pager([]);
  readonly #history: History;
  readonly #catalog: Catalog;
  /** The delivery whose credentials are revealed. Moving to another masks them again. */
  #revealed: string | undefined;
  #showing = "";

  constructor(history: History, catalog: Catalog) {
    this.#history = history;
    this.#catalog = catalog;
  }

  turn(by: number): void {
    this.section = SECTIONS.at((SECTIONS.indexOf(this.section) + by) % SECTIONS.length) as Section;
  }

  toggleReveal(id: string): void {
    this.#revealed = this.#revealed === id ? undefined : id;
  }

  /** The pager for that row, which keeps its place for as long as it would show the same. */
  open(row: Listed, width: number): Pager {
    if (this.#revealed !== row.id) this.#revealed = undefined;
    const state = this.section === "Body" ? [] : [row.outcome, row.reason, row.signature.message];
    const showing = JSON.stringify([row.id, this.section, width, this.#revealed, state]);
    if (showing !== this.#showing) this.pager = new Pager(wrap(this.#lines(row), width));
    this.#showing = showing;
    return this.pager;
  }

  #lines({ id, target }: Listed): Iterable<Line> {
    const reveal = this.#revealed === id;
    if (this.section === "Answer") return answerLines(decidingAttempt(this.#history.attempts(id), target), reveal);
    if (this.section === "Attempts") {
      const lines = attemptLines(this.#history.attempts(id), Date.now());
      return lines.length > 0 ? lines : [[span("None so far.", "dim")]];
    }
    const delivery = this.#history.delivery(id);
    const { request, url } = delivery;
    if (this.section === "Signature") return signatureLines(delivery, this.#catalog.find(delivery.provider));
    if (this.section === "Body") return bodyLines(request);
    return [
      [span(`${request.method} ${url ?? (request.path || "/")}`, "strong")],
      ...headerLines(request.headers, reveal),
    ];
  }
}
