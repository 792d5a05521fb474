import { setTimeout as sleep } from "node:timers/promises";
import { follow } from "./output-file.ts";

/** An event counts as lost once no new one has reached the app for this long. */
const GIVE_UP_MS = 30_000;

/** What ledger-app.js has written down, for events numbered from 1 to `events`. Each line is read once. */
export class Arrivals {
  /** The events' numbers, in the order of their first arrivals. */
  order = [];
  /** By number, the delivery id of its first arrival. */
  ids;
  /** Every later arrival, in order, with its time and that of the one before it. */
  repeats = [];
  #lastAt;
  #readOn;

  constructor(file, events) {
    this.ids = new Array(events + 1);
    this.#lastAt = new Float64Array(events + 1);
    this.#readOn = follow(file, (lines) => {
      for (const row of lines.toString("latin1").trimEnd().split("\n")) {
        const [number, id, at] = row.split(" ");
        this.#add(Number(number), id, Number(at));
      }
    });
  }

  read() {
    this.#readOn();
    return this;
  }

  /** Waits for these events, and returns those that never come. */
  async missingOf(numbers) {
    let missing = numbers;
    for (let deadline = Date.now() + GIVE_UP_MS; missing.length > 0 && Date.now() < deadline; ) {
      await sleep(200);
      const { ids } = this.read();
      const before = missing.length;
      missing = missing.filter((number) => ids[number] === undefined);
      if (missing.length < before) deadline = Date.now() + GIVE_UP_MS;
    }
    return missing;
  }

  #add(number, id, at) {
    if (this.ids[number] === undefined) {
      this.ids[number] = id;
      this.order.push(number);
    } else this.repeats.push({ number, id, at, previousAt: this.#lastAt[number] });
    this.#lastAt[number] = at;
  }
}
