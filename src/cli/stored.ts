import { History } from "../history/history.ts";
import type { Workspace } from "./workspace.ts";

export async function withHistory<T>(
  { home }: Pick<Workspace, "home">,
  use: (history: History) => T | Promise<T>,
): Promise<T> {
  const history = new History(home.history);
  try {
    return await use(history);
  } finally {
    history.close();
  }
}
