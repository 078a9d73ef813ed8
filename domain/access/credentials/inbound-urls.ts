import Type, { type Static } from 'typebox'
import { prefixedId } from '#domain/base/ids.js'
import { invalidField } from '#domain/base/problem.js'
import { Closed, Name, Nullable, OneOf, Time } from '#domain/base/schema.js'
import type { Access } from '../access.js'
import { clientActor, type Actor } from '../actor.js'
import { manageClient } from '../clients.js'
import { hashSecret, newSecret } from '../secrets.js'
import type { Snapshot } from '../snapshot.js'

/** What a URL can be for, with the one permission that it then holds. */
const PURPOSES = { leads: 'leads:create', attempts: 'leads:work', pings: 'leads:create' } as const
type Purpose = keyof typeof PURPOSES

const purpose = OneOf(Object.keys(PURPOSES) as Purpose[], {
  description: 'What is sent to it.',
  default: 'leads',
})

export const NewInboundUrl = Closed({ purpose: Type.Optional(purpose), name: Type.Optional(Nullable(Name)) })
export const InboundUrl = Type.Object(
  { id: Type.String(), purpose, name: Nullable(Type.String()), created_at: Time },
  { title: 'InboundUrl' },
)
export const IssuedInboundUrl = Type.Object({
  ...InboundUrl.properties,
  url: Type.String({
    description: 'A secret, shown only this once.',
    examples: ['https://leads.example.com/in/lgi_…'],
  }),
})

export const INBOUND_URL_COLUMNS = ['id', 'purpose', 'name', 'created_at'] as const

export function createInboundUrl(
  access: Access,
  actor: Actor,
  clientId: string,
  { purpose = 'leads', name }: Static<typeof NewInboundUrl>,
  { PUBLIC_URL }: { PUBLIC_URL: string },
): Promise<Static<typeof IssuedInboundUrl>> {
  return manageClient(access, actor, clientId, async ({ trx, record }, client) => {
    if (!client.grant.permissions.has(PURPOSES[purpose])) {
      throw invalidField('purpose', `the client's role does not hold ${PURPOSES[purpose]}`)
    }
    if (client.require_signature) {
      throw invalidField(
        'purpose',
        'the client must sign its requests, which a sender with only a URL cannot do',
      )
    }
    const secret = newSecret('lgi')
    const made = await trx
      .insertInto('inbound_urls')
      .values({ id: prefixedId('in'), client_id: clientId, purpose, name, secret_hash: hashSecret(secret) })
      .returning(INBOUND_URL_COLUMNS)
      .executeTakeFirstOrThrow()
    await record('inbound_url.created', clientId, made)
    return { ...made, url: `${PUBLIC_URL}/in/${secret}` }
  })
}

export function inboundUrlActor(snapshot: Snapshot, secret: string): Actor | undefined {
  const url = snapshot.inboundUrlsByHash.get(hashSecret(secret))
  const client = url && snapshot.clients.get(url.client_id)
  return url && client && !client.disabled ? clientActor(client, [PURPOSES[url.purpose]]) : undefined
}

export const purposeOf = (snapshot: Snapshot, secret: string): Purpose | undefined =>
  snapshot.inboundUrlsByHash.get(hashSecret(secret))?.purpose
