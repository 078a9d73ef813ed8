import type { FastifyReply, FastifyRequest } from 'fastify'
import Type, { type TArray, type TObject, type TSchema } from 'typebox'
import { demandOneOf } from '#domain/access/actor.js'
import type { Permission } from '#domain/access/permissions.js'
import { pageParameters } from '#domain/base/paging.js'
import { Closed } from '#domain/base/schema.js'

export const ById = Type.Object({ id: Type.String() })
export const ByClientId = Type.Object({ client_id: Type.String() })
export const ByClientIdAndId = Type.Object({ client_id: Type.String(), id: Type.String() })
export const Paged = Closed(pageParameters)
export const Empty = Type.Unsafe<undefined>({ type: 'null' })
export const NO_CONTENT = { 204: Empty }

/** A list that is sent whole, and not in pages. */
export const ListOf = <S extends TSchema>(item: S): TObject<{ data: TArray<S> }> =>
  Type.Object({ data: Type.Array(item) })

export const ownerParameter = {
  client_id: Type.Optional(
    Type.String({
      description: 'The client that this is for. It needs reach `all`, and staff must give it.',
    }),
  ),
}

/** The options of a route that is open to whoever holds at least one of the permissions. */
export const forAnyOf = (
  ...permissions: Permission[]
): { config: { permission: 'authenticated' }; onRequest: (request: FastifyRequest) => Promise<void> } => ({
  config: { permission: 'authenticated' },
  onRequest: async ({ actor }) => demandOneOf(actor, permissions),
})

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
