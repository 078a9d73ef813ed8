// What the stored settings of every outbound request have in common.
import type { Vault } from '#domain/access/vault.js'
import { randomId } from '#domain/base/ids.js'
import { fieldProblem, note, type FieldNote } from '#domain/base/problem.js'
import type { AddressRules } from './addresses.js'
import type { OAuth, Secrets } from './schema.js'

/** Merges the second object into the first. A null value removes its key. */
export const merged = <T>(first: object | undefined, second: object | undefined): Record<string, T> =>
  Object.fromEntries(Object.entries({ ...first, ...second }).filter(([, value]) => value !== null)) as Record<
    string,
    T
  >

export const secretsOf = (vault: Vault, { sealed_secrets }: { sealed_secrets: string | null }): Secrets =>
  sealed_secrets ? (JSON.parse(vault.open(sealed_secrets)) as Secrets) : {}

export const toColumns = (
  vault: Vault,
  settings: object,
  secrets: Secrets,
): Record<'settings' | 'sealed_secrets' | 'revision', string> => ({
  settings: JSON.stringify(settings),
  sealed_secrets: vault.seal(JSON.stringify(secrets)),
  revision: randomId(),
})

const isPlain = ([setting, value]: [string, unknown]) =>
  ['when', 'group', 'on_error'].includes(setting) ||
  value === null ||
  ['number', 'boolean'].includes(typeof value)

/** The audit log gets no full URL, fields or headers, because they may contain a secret that is not in `secrets`. */
export const forAudit = (
  { name, url }: { name: string; url: string },
  changes: object,
  values = changes,
): object => ({
  ...Object.fromEntries(Object.entries(values).filter((entry) => entry[0] in changes && isPlain(entry))),
  name,
  origin: new URL(url).origin,
  set: Object.keys(changes),
})

/** Throws the errors, one for each setting, together with those of the login. */
export async function demandNoErrors(
  errors: FieldNote[],
  oauth: OAuth,
  secrets: Secrets,
  addresses: AddressRules,
): Promise<void> {
  if (oauth) await addresses.check(oauth.token_url, 'oauth.token_url')
  if (oauth && !secrets.client_secret)
    errors.push(note('secrets.client_secret', 'required', 'is required for oauth'))
  if (errors.length > 0)
    throw fieldProblem([...new Map(errors.map((error) => [error.field, error])).values()])
}
