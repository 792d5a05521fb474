import { expect, test } from "vitest";
import { parseDuration, parseSince, parseTime } from "../../src/base/time.ts";

const NOW = Date.UTC(2030, 0, 31, 9, 30);

test("a duration has a unit, or else is seconds", () => {
  const durations = ["500ms", "30s", "5m", "2h", "7d", "90", "1.5", "0"].map(parseDuration);
  expect(durations).toEqual([500, 30_000, 300_000, 7_200_000, 604_800_000, 90_000, 1500, 0]);
});

test.each(["", "5x", "-5s", "5 m", "1e3", "5M"])("%j is not a duration", (text) => {
  expect(() => parseDuration(text)).toThrow("is not a duration");
});

test.each([
  ["2030-01-31T09:30:00Z", NOW],
  ["2030-01-31 10:30+01:00", NOW],
  ["2030-01-31T09:30:00.250Z", NOW + 250],
  ["1896082200", NOW],
  ["-10m", NOW - 600_000],
  ["+1h", NOW + 3_600_000],
])("%s is a time", (text, time) => {
  expect(parseTime(text, NOW)).toBe(time);
});

test.each(["10m", "yesterday", "01/02/2030", "2030-02-30", "2030-13-01 10:00", "0012-31-12 10:00", "1896082200000"])(
  "%j is not a time",
  (text) => {
    expect(() => parseTime(text, NOW)).toThrow("is not a time");
  },
);

test("a period starts at a time, or a duration ago", () => {
  const starts = ["10m", "-10m", "600", "1896081600"].map((text) => parseSince(text, NOW));
  expect(starts).toEqual(Array(4).fill(NOW - 600_000));
});
