import { pack, unpack } from "../protocol/frames.ts";
import type { Arrival, Entry } from "./store.ts";

// The stored form of an arrival. Released relays have written it, so a field may be added but never changed.

export function encodeArrival(arrival: Arrival, session?: string): Buffer {
  return pack(headOf(arrival, session), arrival.request.body);
}

/** The bytes of `encodeArrival` up to the body. */
export function encodeHead(arrival: Arrival, session?: string): Buffer {
  return pack(headOf(arrival, session));
}

export function decodeEntry(bytes: Buffer, position: string): Entry {
  const { head, body } = unpack(bytes);
  const entry = head as Entry;
  entry.request.body = body;
  entry.position = position;
  return entry;
}

function headOf(arrival: Arrival, session: string | undefined): object {
  const { id, receivedAt, url, question, liveOnly, accepts, request } = arrival;
  const { method, path, headers } = request;
  return { id, receivedAt, url, question, liveOnly, accepts, session, request: { method, path, headers } };
}
