import { ANSWER_WAIT_MS } from "../protocol/limits.ts";
import type { Lobby, Reply } from "./store.ts";

/** How a sender's wait ends: with the listener's reply, or without one. */
export type Ending = Reply | { kind: "away" } | { kind: "slow" };

export interface Wait {
  ending: Promise<Ending>;
  /** Says which session has the request, once that is known. */
  heldBy(session: string | undefined): void;
  cancel(): void;
}

interface Waiter {
  channelId: string;
  session?: string;
  /** Sessions that ended before `session` was known. */
  ended?: string[];
  timer: NodeJS.Timeout;
  /** Let go at the end, since V8 keeps what a busy map once held for longer than the map does. */
  resolve: ((ending: Ending) => void) | undefined;
}

/** The senders who are waiting at this relay for an app's answer. */
export class Senders implements Lobby {
  readonly #waiters = new Map<string, Waiter>();

  /** Called before the request is stored, because the answer may come before the commit does. */
  wait(id: string, channelId: string): Wait {
    const ending = new Promise<Ending>((resolve) => {
      const timer = setTimeout(() => this.#end(id, { kind: "slow" }), ANSWER_WAIT_MS);
      this.#waiters.set(id, { channelId, timer, resolve });
    });
    const waiter = this.#waiters.get(id) as Waiter;
    const cancel = (): void => void this.#end(id, { kind: "away" });
    return {
      ending,
      cancel,
      heldBy(session) {
        if (session === undefined || waiter.ended?.includes(session)) cancel();
        else waiter.session = session;
      },
    };
  }

  reply(channelId: string, id: string, reply: Reply): boolean {
    return this.#waiters.get(id)?.channelId === channelId && this.#end(id, reply);
  }

  sessionEnded(channelId: string, session: string): void {
    for (const [id, waiter] of this.#waiters) {
      if (waiter.channelId !== channelId) continue;
      if (waiter.session === session) this.#end(id, { kind: "away" });
      else if (waiter.session === undefined) waiter.ended = [...(waiter.ended ?? []), session];
    }
  }

  dismissAll(): void {
    for (const id of this.#waiters.keys()) this.#end(id, { kind: "away" });
  }

  #end(id: string, ending: Ending): boolean {
    const waiter = this.#waiters.get(id);
    if (!waiter) return false;
    this.#waiters.delete(id);
    clearTimeout(waiter.timer);
    waiter.resolve?.(ending);
    waiter.resolve = undefined;
    return true;
  }
}
