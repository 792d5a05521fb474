import { builtInSources } from "../src/catalog/built-in.ts";
import { Catalog } from "../src/catalog/catalog.ts";
import type { Provider } from "../src/catalog/schema.ts";
import { signsBody, signsUrl } from "../src/signing/content.ts";
import { usesKeyPair } from "../src/signing/keys.ts";
import { type Scheme, sendsSecret } from "../src/signing/scheme.ts";

const PROOFS = {
  vendor: "Vendor's verifier",
  "third-party": "Third party's verifier",
  vector: "Published signature",
  docs: "Docs only",
};

/** The text of docs/providers.md. */
export function providersPage(): string {
  const catalog = new Catalog(builtInSources());
  const { providers } = catalog;
  const eventCount = providers.flatMap(({ id }) => catalog.eventNames(id)).length;
  const namesOf = (fits: (scheme: Scheme) => boolean): string =>
    listOf(providers.filter(({ signature }) => fits(signature)));
  const rows = providers.map((provider) => [
    code(provider.id),
    String(catalog.eventNames(provider.id).length),
    proofOf(provider),
    (provider.variables ?? []).map(code).join(", "),
  ]);

  return `<!-- Written by \`npm run generate\` from fixtures/ and scripts/. An edit here would be lost. -->

# Providers

whk ships ${providers.length} providers with ${eventCount.toLocaleString("en")} events. For any other, [write a catalog](catalogs.md).

\`\`\`sh
whk catalog list stripe                   # its events, and notes on it
whk catalog list --search refund          # events of any provider
whk catalog show stripe:charge.refunded   # the request, how it is signed, and what counts as success
\`\`\`

## Each provider

whk reads a secret from \`<PROVIDER>_WEBHOOK_SECRET\`, and also from the variables in the last column.

${table(["Provider", "Events", "Proved by", "Its own variables"], rows)}

## What the proof means

No live delivery from any provider has been seen.

| Proved by | Means |
|---|---|
| Vendor's verifier | That package accepts every event that whk signs, and refuses it with a wrong secret. To run these tests: \`npm ci --prefix test/vendors && npm test --prefix test/vendors\` |
| Third party's verifier | The same, with a package that is not the vendor's own |
| Published signature | whk verifies a signature that the vendor has published |
| Docs only | The scheme was read in the vendor's docs or code. A test that shares no code with whk checks it as it is described there |

Deadlines and retries are not proved by any of these. Where a vendor gives no exact steps, \`trigger --retry\` says that the delays are assumed.

A payload is \`documented\` if its field names come from the vendor's docs or SDK types, and \`inferred\` if some are a guess. The values are
made up. A real delivery may have more fields; add one with \`--add PATH=VALUE\`.

## Providers that sign the URL

${namesOf(signsUrl)} sign the URL that they call. That is the public URL, which your app on localhost never sees, so whk
passes it in the \`Whk-Public-Url\` header, query included. Give that to the SDK in place of the URL that the app would use:

\`\`\`js
const url = (isDevelopment && request.headers["whk-public-url"]) || productionUrl;

twilio.validateRequest(authToken, request.headers["x-twilio-signature"], url, formFields);
await WebhooksHelper.verifySignature({ notificationUrl: url, requestBody, signatureHeader, signatureKey }); // Square
\`\`\`

- Read the header only in development. The relay drops a sender's own, but in production nothing does.
- If your own tunnel stands in front of the embedded relay, pass its address to \`whk listen --public-url\`.
- A trigger is signed for its target's URL, and a replay of a received delivery for the original public URL. Both carry the header.
- To check a saved request, pass the URL to \`whk verify --url\`.

## Providers that sign with a private key

For ${namesOf(usesKeyPair)}, the secret that you give whk is the vendor's public key. It verifies, but cannot sign.
Triggers are signed with a development key pair, and \`whk secret show PROVIDER\` prints its public half in the vendor's format,
for your app to trust. A real delivery that is held or replayed keeps its old signature; \`replay --resign\` signs it with the development key.

## Providers that do not sign the body

${namesOf(sendsSecret)} send the secret itself, as a token or as Basic auth. whk masks it, and sends only a secret that was
[given for that provider](catalogs.md#algorithms). ${namesOf((scheme) => !sendsSecret(scheme) && !signsBody(scheme))} sign only a few values.

For all of these, \`valid\` shows who sent a request, but [not that its body is unchanged](catalogs.md#when-the-body-is-not-covered).

## Providers that look alike

Many providers use the same headers, such as those of Standard Webhooks. whk takes the one whose secret matches, and
[failing that](catalogs.md#when-providers-look-alike) looks for other evidence. Without any, it does not guess. \`--provider\` settles it.
`;
}

function proofOf({ id, proof }: Provider): string {
  if (!proof) throw new Error(`fixtures/${id}/provider.json has no "proof".`);
  const isPackage = proof.by === "vendor" || proof.by === "third-party";
  return PROOFS[proof.by] + (isPackage && proof.source ? `, ${code(proof.source)}` : "");
}

function listOf(providers: Provider[]): string {
  return new Intl.ListFormat("en-GB").format(providers.map(({ name }) => name));
}

function table(headings: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(headings), `|${"---|".repeat(headings.length)}`, ...rows.map(line)].join("\n");
}

function code(text: string): string {
  return `\`${text}\``;
}
