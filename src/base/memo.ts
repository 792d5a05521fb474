/** For work on a catalog's texts, which are few and come up with every delivery. Never give it what a sender wrote. */
export function memoised<T>(work: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => known.get(text) ?? (known.set(text, work(text)).get(text) as T);
}
