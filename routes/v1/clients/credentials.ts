import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { TSchema } from 'typebox'
import { ApiKey, createApiKey, IssuedApiKey, NewApiKey } from '#domain/access/credentials/api-keys.js'
import {
  listCredentials,
  revokeCredential,
  type CredentialKind,
} from '#domain/access/credentials/credentials.js'
import { bindIdentity, Identity, NewIdentity } from '#domain/access/credentials/identities.js'
import {
  createInboundUrl,
  InboundUrl,
  IssuedInboundUrl,
  NewInboundUrl,
} from '#domain/access/credentials/inbound-urls.js'
import { createSigningKey, IssuedSigningKey, SigningKey } from '#domain/access/credentials/signing-keys.js'
import { PageOf } from '#domain/base/paging.js'
import { ByClientId, ByClientIdAndId, created, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'clients:manage' } as const
const common = { tags: ['Clients'], params: ByClientId, problems: ['escalation'] } as const

const KINDS: { kind: CredentialKind; path: string; one: string; many: string; schema: TSchema }[] = [
  { kind: 'api_key', path: 'api-keys', one: 'an API key', many: 'API keys', schema: ApiKey },
  {
    kind: 'inbound_url',
    path: 'inbound-urls',
    one: 'an inbound URL',
    many: 'inbound URLs',
    schema: InboundUrl,
  },
  {
    kind: 'signing_key',
    path: 'signing-keys',
    one: 'a signing key',
    many: 'signing keys',
    schema: SigningKey,
  },
  {
    kind: 'identity',
    path: 'identities',
    one: 'an outside identity',
    many: 'outside identities',
    schema: Identity,
  },
]

const credentials: FastifyPluginAsyncTypebox = async (app) => {
  const { access } = app

  app.post(
    '/clients/:client_id/api-keys',
    {
      config,
      schema: {
        ...common,
        summary: 'Issue an API key',
        description: 'For senders that cannot do OAuth. The default scope is `leads:create`.',
        body: NewApiKey,
        response: { 201: IssuedApiKey },
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, await createApiKey(access, actor, params.client_id, body, app.config)),
  )

  app.post(
    '/clients/:client_id/inbound-urls',
    {
      config,
      schema: {
        ...common,
        summary: 'Issue an inbound URL',
        description:
          'For senders that can be given nothing but a URL. It acts as the client, and can read nothing.',
        body: NewInboundUrl,
        response: { 201: IssuedInboundUrl },
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, await createInboundUrl(access, actor, params.client_id, body, app.config)),
  )

  app.post(
    '/clients/:client_id/signing-keys',
    { config, schema: { ...common, summary: 'Issue a signing key', response: { 201: IssuedSigningKey } } },
    async ({ actor, params }, reply) =>
      created(reply, await createSigningKey(access, actor, params.client_id)),
  )

  app.post(
    '/clients/:client_id/identities',
    {
      config,
      schema: {
        ...common,
        summary: 'Bind an outside identity',
        body: NewIdentity,
        response: { 201: Identity },
        problems: ['escalation', 'conflict'],
      },
    },
    async ({ actor, params, body }, reply) =>
      created(reply, await bindIdentity(access, actor, params.client_id, body)),
  )

  for (const { kind, path, one, many, schema } of KINDS) {
    app.get(
      `/clients/:client_id/${path}`,
      {
        config,
        schema: { ...common, summary: `List ${many}`, querystring: Paged, response: { 200: PageOf(schema) } },
      },
      ({ actor, params, query }) => listCredentials(access, actor, kind, params.client_id, query),
    )

    app.delete(
      `/clients/:client_id/${path}/:id`,
      {
        config,
        schema: { ...common, summary: `Revoke ${one}`, params: ByClientIdAndId, response: NO_CONTENT },
      },
      ({ actor, params }, reply) =>
        noContent(reply, revokeCredential(access, actor, kind, params.client_id, params.id)),
    )
  }
}

export default credentials
