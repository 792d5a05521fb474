import { type Random, randomText } from "../base/random.ts";
import type { Provider } from "../catalog/schema.ts";
import { HEADER_VALUE, type Request } from "../http/message.ts";
import { type Place, readPlace, writePlace } from "../http/places.ts";

/** Words before `_` or `.`, or two letters before hex or capitals. */
const PREFIX = /^([A-Za-z]+[_.])+(?=.)|^[A-Z]{2}(?=[0-9a-f]{32}$)|^[A-Z][a-z](?=[0-9A-Z]{8,}$)/;

/** Where an id stands in the body and in a header too, makes the header follow the body. */
export function alignIds(provider: Provider, request: Request): Request {
  return idPlaces(provider).reduce((current, places) => {
    const inBody = places.find((place) => place.startsWith("body:"));
    const id = inBody && readPlace(current, inBody);
    const inHeaders = places.filter((place) => place.startsWith("header:"));
    return id && HEADER_VALUE.test(id) ? writeWherePresent(current, inHeaders, id) : current;
  }, request);
}

/** The request with new ids that look like its old ones, or undefined if it has none. */
export function withNewIds(provider: Provider, request: Request, random: Random): Request | undefined {
  const renewed = idPlaces(provider).reduce((current, places) => {
    const old = places.map((place) => readPlace(current, place)).find(Boolean);
    return old ? writeWherePresent(current, places, idLike(old, random)) : current;
  }, request);
  return renewed === request ? undefined : renewed;
}

/** A different id with the same prefix, length and kind of characters. */
export function idLike(id: string, random: Random): string {
  const prefix = PREFIX.exec(id)?.[0] ?? "";
  const rest = id.slice(prefix.length);
  const isUuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(rest);
  const letters = /^[\d\W_]*$/.test(rest) ? "" : /^[\da-f\W]+$/i.test(rest) ? "abcdef" : "abcdefghjkmnpqrstvwxyz";
  const alphabet = `0123456789${/[a-z]/.test(rest) ? letters : letters.toUpperCase()}`;
  if (!/[A-Za-z\d]/.test(rest)) return id + randomText(8, random);
  for (;;) {
    const fresh = rest.replace(/[A-Za-z\d]/g, (char, index: number) => {
      // A UUID's version and variant, and the first digit of a number or a ULID, are part of its form.
      const isFixed = isUuid ? index === 14 || index === 19 : index === 0 && /^\d[A-Za-z\d]/.test(rest);
      return isFixed ? char : randomText(1, random, alphabet);
    });
    if (fresh !== rest) return prefix + fresh;
  }
}

function idPlaces({ eventId = [], deliveryId = [] }: Provider): Place[][] {
  return [eventId, deliveryId];
}

function writeWherePresent(request: Request, places: Place[], value: string): Request {
  const present = places.filter((place) => readPlace(request, place) !== undefined);
  return present.reduce((current, place) => writePlace(current, place, value), request);
}
