export const TEN_MINUTES = 600_000;

/** Variables under which the binary's clock is off by that much, so that a test need not wait for anything to age. */
export function shiftedClock(byMs) {
  const script = `const real = Date.now; Date.now = () => real() + ${byMs};`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(script)}` };
}
