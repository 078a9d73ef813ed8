import Type, { type Static } from 'typebox'
import { prefixedId } from '#domain/base/ids.js'
import { invalidField, Problem } from '#domain/base/problem.js'
import { Closed, Time } from '#domain/base/schema.js'
import { isUrl } from '#domain/base/urls.js'
import type { Access } from '../access.js'
import { clientActor, type Actor } from '../actor.js'
import { manageClient } from '../clients.js'
import { splitScope } from '../permissions.js'
import type { Snapshot } from '../snapshot.js'

const claim = (description: string, example: string) =>
  Type.String({ minLength: 1, maxLength: 500, description, examples: [example] })

export const NewIdentity = Closed({
  issuer: claim('Exactly as in the `iss` of its tokens.', 'https://login.example.com'),
  audience: claim(
    "The `aud` that its tokens must carry. For Cognito's, which have none: the resource server, or the app client's id.",
    'https://leads.example.com',
  ),
  subject: claim('The `sub` that acts as this client.', 'sales-dashboard'),
})
export const Identity = Type.Object(
  { id: Type.String(), ...NewIdentity.properties, created_at: Time },
  { title: 'Identity', description: "A subject of an outside issuer, whose tokens count as the client's." },
)

export const IDENTITY_COLUMNS = ['id', 'issuer', 'audience', 'subject', 'created_at'] as const

/** Keys fetched over plain HTTP could be anyone's, unless they never leave this machine. */
export function isKeySource(url: string): boolean {
  return (
    isUrl(url, ['https']) || (isUrl(url) && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname))
  )
}

export function bindIdentity(
  access: Access,
  actor: Actor,
  clientId: string,
  identity: Static<typeof NewIdentity>,
): Promise<Static<typeof Identity>> {
  return manageClient(access, actor, clientId, async ({ trx, before, record }) => {
    const { issuer, audience, subject } = identity
    if (!isKeySource(issuer) || /[?#@]/.test(issuer))
      throw invalidField('issuer', 'must be an https URL with no query')
    if (
      before.identities.some(
        (old) => old.issuer === issuer && old.audience === audience && old.subject === subject,
      )
    ) {
      throw new Problem('conflict', 'That subject is bound to a client already.')
    }
    const bound = await trx
      .insertInto('identities')
      .values({ id: prefixedId('id'), client_id: clientId, issuer, audience, subject })
      .returning(IDENTITY_COLUMNS)
      .executeTakeFirstOrThrow()
    await record('identity.created', clientId, bound)
    return bound
  })
}

/** Okta sends `scp` as a list, and Entra as text. Cognito writes each name as `resource/name`. */
function scopesIn({ scope, scp }: Record<string, unknown>): { resource?: string; name: string }[] {
  const words = [scope, scp].flat().flatMap((text) => (typeof text === 'string' ? splitScope(text) : []))
  return words.map((word) => {
    const slash = word.lastIndexOf('/')
    return { resource: slash < 0 ? undefined : word.slice(0, slash), name: word.slice(slash + 1) }
  })
}

/** The client that verified claims stand for. An issuer's own scopes mean nothing here, but Leadgate's narrow. */
export function identityActor(
  access: Access,
  snapshot: Snapshot,
  claims: Record<string, unknown>,
): Actor | undefined {
  const scopes = scopesIn(claims)
  const resources = scopes.map(({ resource }) => resource)
  // An access token of Cognito's has no `aud`. It says whom it is for by its client, and by its scopes' resources.
  const audiences =
    claims.aud === undefined && claims.client_id ? [claims.client_id, ...resources] : [claims.aud].flat()
  const identity = snapshot.identities.find(
    ({ issuer, subject, audience }) =>
      issuer === claims.iss && subject === claims.sub && audiences.includes(audience),
  )
  const client = identity && snapshot.clients.get(identity.client_id)
  if (!client || client.disabled) return undefined

  const known = scopes.filter(({ name }) => access.permissions.has(name))
  if (known.length === 0) return clientActor(client)
  // Where the scopes tell this resource from others, another's grant nothing here.
  const isOurs = (resource?: string) =>
    !resource || resource === identity.audience || !resources.includes(identity.audience)
  return clientActor(
    client,
    known.filter(({ resource }) => isOurs(resource)).map(({ name }) => name),
  )
}
