// What real providers do to a sequence of events.

import type { Random } from "../base/random.ts";
import type { Cue } from "../catalog/scenario.ts";

/** Each event is followed by a copy of itself. */
export function duplicated(cues: Cue[]): Cue[] {
  return cues.flatMap((cue) => [cue, { ...cue, gapMs: 0 }]);
}

/** The same events and the same gaps, in an order that is never the true one. */
export function shuffled(cues: Cue[], random: Random): Cue[] {
  const left = [...cues];
  const mixed = cues.map(({ gapMs }) => ({ ...(left.splice(random(left.length), 1)[0] as Cue), gapMs }));
  const isUnchanged = mixed.every(({ request }, index) => request === cues[index]?.request);
  return isUnchanged && new Set(cues.map(({ request }) => request)).size > 1 ? shuffled(cues, random) : mixed;
}
