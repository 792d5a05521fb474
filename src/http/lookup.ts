import { lookup } from "node:dns";
import type { LookupFunction } from "node:net";
import { isLocalName } from "./target.ts";

const LOOPBACK = [
  { address: "127.0.0.1", family: 4 },
  { address: "::1", family: 6 },
];

/** Socket options under which `localhost` reaches an app on either loopback address, whatever the hosts file lists. */
export const EITHER_LOOPBACK: { autoSelectFamily: true; lookup: LookupFunction } = {
  autoSelectFamily: true,
  lookup(hostname, options, callback) {
    if (isLocalName(hostname)) process.nextTick(callback, null, LOOPBACK);
    else lookup(hostname, options, callback);
  },
};
