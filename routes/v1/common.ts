import Type from 'typebox'
import { pageParameters } from '../../domain/paging.js'
import { Closed } from '../../domain/schema.js'

export const ById = Type.Object({ id: Type.String() })
export const ByClientId = Type.Object({ client_id: Type.String() })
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
