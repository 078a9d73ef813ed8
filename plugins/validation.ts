import fastJson, { type Schema } from 'fast-json-stringify'
import type { FastifySchemaCompiler, FastifySerializerCompiler } from 'fastify'
import fp from 'fastify-plugin'
import type { TObject } from 'typebox'
import { fieldProblem } from '#domain/base/problem.js'
import { checker, Closed, splitIfSeveral } from '#domain/base/schema.js'

/** A query string holds only text, so its numbers and flags are read, strictly, before they are checked. */
function readQuery(schema: TObject, query: Record<string, unknown>): Record<string, unknown> {
  const read: Record<string, unknown> = { ...query }
  for (const [name, value] of Object.entries(read)) {
    const property: { type?: string } = schema.properties[name] ?? {}
    const { type } = property
    read[name] = splitIfSeveral(property, value)
    if (type === 'integer' && typeof value === 'string' && /^-?\d+$/.test(value)) read[name] = Number(value)
    if (type === 'boolean' && typeof value === 'string' && /^(true|false|1|0)$/i.test(value)) {
      read[name] = /^(true|1)$/i.test(value)
    }
  }
  return read
}

const compile: FastifySchemaCompiler<TObject> = ({ schema, httpPart }) => {
  // Compiled at first use: most routes are never called on a given instance.
  let check: ReturnType<typeof checker> | undefined
  const code = httpPart === 'body' ? 'invalid' : httpPart === 'querystring' ? 'invalid_query' : 'malformed'
  return (sent: Record<string, unknown> | null) => {
    const value = httpPart === 'querystring' ? readQuery(schema, sent ?? {}) : (sent ?? {})
    const errors = (check ??= checker(schema))(value)
    if (errors.length > 0) return { error: fieldProblem(errors, code) }
    // Once `request.headers` has been given a value, Fastify copies them at each later use.
    return value === sent || { value }
  }
}

/** Fastify's own serialiser, but also built at first use. Building them all slows the start, and holds memory. */
const serializer: FastifySerializerCompiler<TObject> = ({ schema }) => {
  let stringify: ((value: unknown) => string) | undefined
  return (value) => (stringify ??= fastJson(schema as Schema))(value)
}

const NO_PARAMETERS = Closed({})

/** Checks requests with TypeBox itself. Fastify's default would coerce values and drop unknown fields. */
export default fp(
  async (app) => {
    app.setValidatorCompiler(compile)
    app.setSerializerCompiler(serializer)
    app.addHook('onRoute', (route) => {
      // An unknown parameter is a 400 on every route of the API, so that a typo cannot drop a filter.
      if (route.url.startsWith('/api/')) route.schema = { querystring: NO_PARAMETERS, ...route.schema }
    })
  },
  { name: 'validation' },
)
