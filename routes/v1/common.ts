import type { FastifyReply } from 'fastify'
import Type from 'typebox'
import { pageParameters } from '#domain/base/paging.js'
import { Closed } from '#domain/base/schema.js'

export const ById = Type.Object({ id: Type.String() })
export const ByClientId = Type.Object({ client_id: Type.String() })
export const ByClientIdAndId = Type.Object({ client_id: Type.String(), id: Type.String() })
export const Paged = Closed(pageParameters)
export const Empty = Type.Unsafe<undefined>({ type: 'null' })
export const NO_CONTENT = { 204: Empty }

export const ownerParameter = {
  client_id: Type.Optional(
    Type.String({
      description: 'The client that this is for. It needs reach `all`, and staff must give it.',
    }),
  ),
}

/** Makes the reply a 201, with a Location if the new thing has a place under /api/v1. */
export function created<T>(reply: FastifyReply, body: T, path?: string): T {
  reply.code(201)
  if (path) reply.header('location', `${reply.server.config.PUBLIC_URL}/api/v1/${path}`)
  return body
}

export async function noContent(reply: FastifyReply, work: Promise<void>): Promise<undefined> {
  await work
  await reply.code(204).send()
}
