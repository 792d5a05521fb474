import { builtInSources } from "../catalog/built-in.ts";
import { Catalog } from "../catalog/catalog.ts";
import type { Inspector } from "../catalog/inspect.ts";
import { findHome, type Home } from "../config/home.ts";
import { findProject, type Project } from "../config/project.ts";
import { parseGivenSecret, Secrets } from "../config/secrets.ts";
import { listenerFor, type RunningListener, runningListeners } from "../listener/control.ts";
import type { SigningFlags } from "./flags.ts";

/** What a command finds around it. */
export interface Workspace extends Inspector {
  home: Home;
  project: Project;
  keyring: Secrets;
  /** The running listener that lends this command its target and secrets. */
  listener: RunningListener | undefined;
}

export async function openWorkspace(flags: SigningFlags = {}, { borrow = true } = {}): Promise<Workspace> {
  const home = findHome(process.env);
  const project = await findProject(process.cwd());
  const catalog = new Catalog(builtInSources());
  project.checkProviders(catalog.ids);
  const named = flags.provider === undefined ? undefined : catalog.provider(flags.provider).id;

  const listener = borrow ? listenerFor(await runningListeners(home.listeners), project.root) : undefined;
  const keyring = new Secrets({
    given: (flags.secret ?? []).map((text) => parseGivenSecret(text, (id) => catalog.has(id))),
    env: process.env,
    folders: project.folders,
    home,
    borrowed: listener?.secrets ?? {},
  });
  return { home, project, catalog, keyring, listener, named, preferred: project.providers };
}
