import { matchesPattern } from "../base/pattern.ts";
import { randomText } from "../base/random.ts";
import { getHeader, type Request, splitQuery } from "../http/message.ts";
import type { Policy } from "../protocol/frames.ts";
import type { Channel } from "./store.ts";

const CHANNEL_PATH = /^\/h\/([a-z0-9]{1,64})([/?].*)?$/s;

export function newChannel(org: string, name: string, policy: Policy): Channel {
  return { id: randomText(16), org, name, token: newToken(), policy };
}

/** 130 random bits. */
export function newToken(): string {
  return randomText(26);
}

export function pathOf({ token }: Channel): string {
  return `/h/${token}`;
}

export function parseChannelPath(url: string): { token: string; subPath: string } | undefined {
  const [, token, subPath = ""] = CHANNEL_PATH.exec(url) ?? [];
  return token === undefined ? undefined : { token, subPath };
}

export function isQuestion({ questions }: Policy, { headers, path }: Request): boolean {
  return questions.some(
    (question) =>
      question.headers.every(([name, value]) => getHeader(headers, name) === value) &&
      !question.exceptPaths.some((pattern) => matchesPattern(pattern, splitQuery(path)[0] || "/")),
  );
}
