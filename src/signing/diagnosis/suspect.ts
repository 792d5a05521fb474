import type { Signable } from "../content.ts";
import type { Scheme } from "../scheme.ts";

export type Cause =
  | "body-reformatted"
  | "body-newline"
  | "body-encoding"
  | "secret-whitespace"
  | "secret-quoted"
  | "secret-encoding"
  | "secret-other-provider"
  | "signature-encoding"
  | "signature-malformed"
  | "signature-missing"
  | "timestamp-stale"
  | "timestamp-unit"
  | "url-mismatch"
  | "mismatch";

/** All that goes into checking a signature. */
export interface Evidence extends Signable {
  scheme: Scheme;
  secrets: readonly string[];
}

export interface Diagnosis {
  cause: Cause;
  /** What is wrong and how to mend it. It never holds a secret or a signature. Absent if the verdict says all there is. */
  message?: string;
}

/** A usual mistake. It is guilty if the signature matches once the evidence has been changed so as to undo it. */
export interface Suspect extends Required<Diagnosis> {
  undone: Partial<Evidence>;
}
