import { pack, unpack } from "../protocol/frames.ts";
import type { Arrival } from "./store.ts";

// The stored form of an arrival. Released relays have written it, so a field may be added but never changed.

export function encodeArrival({ request: { body, ...request }, ...rest }: Arrival, extra: object = {}): Buffer {
  return pack({ ...rest, ...extra, request }, body);
}

export function decodeArrival<Extra extends object>(bytes: Buffer): Arrival & Extra {
  const { head, body } = unpack(bytes);
  const arrival = head as Arrival & Extra;
  arrival.request.body = body;
  return arrival;
}
