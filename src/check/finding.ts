export interface Finding {
  check: string;
  /** The check in words. */
  title: string;
  /** The event that it is about, if it is made once for each. */
  event?: string;
  result: "pass" | "fail" | "warn" | "skip";
  /** What the app did and, unless it passed, the fix. */
  message: string;
}

export type Judgement = Pick<Finding, "result" | "message">;

export const pass = (message: string): Judgement => ({ result: "pass", message });
export const fail = (message: string): Judgement => ({ result: "fail", message });
export const skip = (message: string): Judgement => ({ result: "skip", message });

/** Where the vendor's own sample has the same flaw, a handler that follows it is warned and not failed. */
export function excused(judgement: Judgement, excuse: string | false | undefined): Judgement {
  return excuse && judgement.result === "fail"
    ? { result: "warn", message: `${judgement.message} ${excuse}` }
    : judgement;
}
