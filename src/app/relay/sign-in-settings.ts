import { WhkError } from "../../base/errors.ts";
import { isLoopback } from "../../http/target.ts";
import { checkOrgName } from "../../relay/keys.ts";
import type { SignInSettings } from "../../relay/sign-in/routes.ts";
import type { ClaimRule } from "../../relay/sign-in/rules.ts";
import type { Context } from "../context.ts";

export interface SignInOptions {
  oidcIssuer?: string | undefined;
  oidcClientId?: string | undefined;
  /** Each is `CLAIM=PATTERN`. */
  oidcAllow?: string[] | undefined;
  oidcAdmin?: string[] | undefined;
  /** A name, or `claim:CLAIM`. */
  oidcOrg?: string | undefined;
  oidcRequireMfa?: boolean | undefined;
  /** To ask for besides the usual ones, with spaces or commas between. */
  oidcScope?: string | undefined;
  /** In milliseconds. */
  oidcExpires?: number | undefined;
}

const KEY_LIFETIME_MS = 7 * 86_400_000;

/** Undefined if the relay is to have no sign-in. */
export function signInSettings({ env }: Context, options: SignInOptions): SignInSettings | undefined {
  if (!Object.entries(options).some(([name, value]) => name.startsWith("oidc") && value)) return undefined;
  const {
    oidcIssuer: issuer,
    oidcClientId: clientId,
    oidcAllow = [],
    oidcAdmin = [],
    oidcOrg,
    oidcScope = "",
  } = options;
  if (!issuer || !clientId) throw new WhkError("Sign-in needs --oidc-issuer and --oidc-client-id.", "Give both.");
  checkIssuer(issuer);
  const allow = oidcAllow.map((text) => parseRule("--oidc-allow", text));
  if (allow.length > 0 && !oidcOrg)
    throw new WhkError(
      "--oidc-allow needs --oidc-org.",
      "Name the organisation, as in acme, or its claim, as in claim:org.",
    );
  const claim = /^claim:(.+)$/.exec(oidcOrg ?? "")?.[1];
  const scopes = new Set(["openid", "email", "profile", ...(oidcScope.match(/[^\s,]+/g) ?? [])]);
  return {
    client: { issuer, clientId, clientSecret: env.WHK_RELAY_OIDC_CLIENT_SECRET, scope: [...scopes].join(" ") },
    rules: {
      allow,
      org: claim ? { claim } : oidcOrg ? { name: checkOrgName(oidcOrg) } : undefined,
      admin: oidcAdmin.map((text) => parseRule("--oidc-admin", text)),
      requireMfa: options.oidcRequireMfa ?? false,
    },
    keyLifetimeMs: options.oidcExpires ?? KEY_LIFETIME_MS,
  };
}

/** Given the URL of the discovery document itself, openid-client would accept whichever issuer that names. */
function checkIssuer(issuer: string): void {
  // The relay shows its issuer to anyone who asks.
  if (/^[^/]*\/\/[^/]*@/.test(issuer))
    throw new WhkError(
      "--oidc-issuer cannot hold a user or a password.",
      "Take them out. A client secret goes in WHK_RELAY_OIDC_CLIENT_SECRET.",
    );
  const isSecure =
    URL.canParse(issuer) && (issuer.startsWith("https://") || (issuer.startsWith("http://") && isLoopback(issuer)));
  if (isSecure && !/\/\.well-known\/|[?#]/.test(issuer)) return;
  throw new WhkError(
    `--oidc-issuer cannot be "${issuer}".`,
    "Give the issuer's https URL without /.well-known/, such as https://id.example.com.",
  );
}

function parseRule(flag: string, text: string): ClaimRule {
  const [, claim, pattern] = /^([^=\s]+)=(.+)$/.exec(text) ?? [];
  if (claim && pattern) return { claim, pattern };
  throw new WhkError(`${flag} cannot be "${text}".`, "Write it like email=*@example.com or groups=developers.");
}
