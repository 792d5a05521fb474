import type { Scheme } from "./scheme.ts";

/** What a signature header holds. There are several signatures while a provider rotates its secret. */
export interface HeaderParts {
  signatures: string[];
  timestamp: string | undefined;
}

export function formatOf(scheme: Scheme): string {
  return scheme.format ?? "{signature}";
}

export function writeSignatureHeader(scheme: Scheme, signature: string, timestamp: string): string {
  return formatOf(scheme).replace("{timestamp}", timestamp).replace("{signature}", signature);
}

export function readSignatureHeader(scheme: Scheme, value: string): HeaderParts {
  const split = (text: string): string[] => (scheme.separator ? text.split(scheme.separator) : [text]);
  const parts = split(value).map((part) => part.trim());
  const templates = [formatOf(scheme), ...(scheme.alsoAccepts ?? [])].flatMap(split);

  const valuesOf = (slot: string): string[] =>
    templates.flatMap((template) => {
      const [before = "", after] = template.trim().split(slot);
      if (after === undefined) return [];
      return parts
        .filter((part) => part.startsWith(before) && part.endsWith(after))
        .map((part) => part.slice(before.length, part.length - after.length));
    });
  return { signatures: valuesOf("{signature}"), timestamp: valuesOf("{timestamp}")[0] };
}
