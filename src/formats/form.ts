// URL-encoded pairs, as in a form body or a query string. An edit leaves every other pair as it was written.

export function readPair(pairs: string, name: string): string | undefined {
  return new URLSearchParams(pairs).get(name) ?? undefined;
}

/** Replaces the first pair of that name, or appends one. */
export function writePair(pairs: string, name: string, value: string): string {
  const parts = pairs === "" ? [] : pairs.split("&");
  const index = parts.findIndex((part) => isNamed(part, name));
  const [encodedName, encodedValue] = new URLSearchParams([[name, value]]).toString().split("=");
  if (index === -1) parts.push(`${encodedName}=${encodedValue}`);
  else parts[index] = `${parts[index]?.split("=")[0]}=${encodedValue}`;
  return parts.join("&");
}

export function removePair(pairs: string, name: string): string {
  return pairs
    .split("&")
    .filter((part) => !isNamed(part, name))
    .join("&");
}

function isNamed(part: string, name: string): boolean {
  return new URLSearchParams(part).has(name);
}
