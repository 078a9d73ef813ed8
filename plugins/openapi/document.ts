interface Schema {
  title?: string
  type?: string | string[]
  format?: string
  enum?: unknown[]
  examples?: unknown[]
  minimum?: number
  minLength?: number
  required?: string[]
  properties?: Record<string, Schema>
  items?: Schema
}

interface Media {
  schema: Schema
  example?: unknown
}

type Body = { content?: Record<string, Media> }

export interface Operation {
  tags: string[]
  'x-permissions': string[]
  requestBody?: Body
  responses: Record<string, Body>
}

export interface Document {
  info: object
  tags: { name: string }[]
  paths: Record<string, Record<string, Operation>>
  components: {
    schemas: Record<string, Schema>
    securitySchemes: { oauth: { flows: { clientCredentials: { scopes: Record<string, string> } } } }
  }
}

const FORMAT_EXAMPLES: Record<string, string> = {
  'date-time': '2026-03-04T15:00:00.000Z',
  date: '2026-03-04',
  uuid: '019cb95c-4a80-7000-8000-5e1f0c7d2b9a',
}

/** An example of a whole value, put together from the examples on its parts. */
function exampleOf(schema: Schema, requiredOnly: boolean): unknown {
  const given = schema.examples ?? schema.enum
  if (given) return given[0]
  switch ([schema.type].flat()[0]) {
    case 'object': {
      const parts = Object.entries(schema.properties ?? {})
      const shown = parts.filter(([name]) => !requiredOnly || schema.required?.includes(name))
      return Object.fromEntries(shown.map(([name, part]) => [name, exampleOf(part, requiredOnly)]))
    }
    case 'array':
      return [exampleOf(schema.items ?? {}, requiredOnly)]
    case 'boolean':
      return false
    case 'integer':
    case 'number':
      return schema.minimum ?? 1
    default:
      return FORMAT_EXAMPLES[schema.format ?? ''] ?? '…'.padEnd(schema.minLength ?? 0, '…')
  }
}

/** Moves each schema that has a title into `named`, and leaves a reference in its place. */
function hoist(schema: Schema, named: Record<string, Schema>): Schema {
  const copy = { ...schema }
  if (copy.items) copy.items = hoist(copy.items, named)
  if (copy.properties) {
    copy.properties = Object.fromEntries(
      Object.entries(copy.properties).map(([k, part]) => [k, hoist(part, named)]),
    )
  }
  // A nullable use of a named schema is another schema.
  if (!copy.title || Array.isArray(copy.type)) return copy
  named[copy.title] ??= copy
  return { $ref: `#/components/schemas/${copy.title}` } as Schema
}

/** Gives every body an example, names the shared schemas, and lists the permissions as scopes. */
export function finishDocument(generated: object, permissions: ReadonlyMap<string, string>): object {
  const document = JSON.parse(JSON.stringify(generated)) as Document
  const { components } = document
  components.securitySchemes.oauth.flows.clientCredentials.scopes = Object.fromEntries(permissions)
  for (const { requestBody, responses } of Object.values(document.paths).flatMap((path) =>
    Object.values(path),
  )) {
    for (const body of [requestBody, ...Object.values(responses)]) {
      for (const media of Object.values(body?.content ?? {})) {
        media.example ??= exampleOf(media.schema, body === requestBody)
        media.schema = hoist(media.schema, components.schemas)
      }
    }
  }
  return document
}
