import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import {
  describeTokenKeys,
  KeyRotation,
  rotateTokenKey,
  TokenKeyInfo,
} from '#domain/access/tokens/token-keys.js'
import { PageOf, paginateList } from '#domain/base/paging.js'
import { created, Paged } from './common.js'

const config = { permission: 'clients:manage' } as const
const tags = ['Tokens']

const tokenKeys: FastifyPluginAsyncTypebox = async (app) => {
  app.get(
    '/keys',
    {
      config,
      schema: {
        summary: 'List token keys',
        tags,
        querystring: Paged,
        response: { 200: PageOf(TokenKeyInfo) },
      },
    },
    async ({ query }) => paginateList(describeTokenKeys(await app.access.refresh()), query, ({ kid }) => kid),
  )

  app.post(
    '/keys',
    {
      config,
      schema: {
        summary: 'Rotate the token key',
        description:
          'The new key is published now and signs later. Issued tokens stay valid. Only an admin may.',
        tags,
        body: KeyRotation,
        response: { 201: TokenKeyInfo },
        problems: ['escalation'],
      },
    },
    async ({ actor, body }, reply) =>
      created(reply, await rotateTokenKey(app.access, actor, body.activate_in_seconds)),
  )
}

export default tokenKeys
