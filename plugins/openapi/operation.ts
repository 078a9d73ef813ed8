import type { FastifySchema, RouteOptions } from 'fastify'
import Type, { type TSchema } from 'typebox'
import { Problem, PROBLEMS, type ProblemCode } from '#domain/base/problem.js'
import { OneOf, Time } from '#domain/base/schema.js'
import { Column, FieldNotes, OptOutTaken } from '#domain/leads/schema.js'
import { permissionsOf } from '../acl.js'
import { PROBLEM_TYPE, problemBody } from '../errors.js'

const ProblemDetails = Type.Object(
  {
    type: Type.String(),
    title: Type.String(),
    status: Type.Integer(),
    code: OneOf(Object.keys(PROBLEMS)),
    detail: Type.String(),
    request_id: Type.String(),
    errors: Type.Optional(FieldNotes),
    matched_on: Type.Optional(Type.String({ description: 'For a duplicate of a lead within your reach.' })),
    lead_id: Type.Optional(Type.String({ description: 'For a duplicate of a lead within your reach.' })),
    resets_at: Type.Optional(Time),
    opt_out_taken: OptOutTaken,
    columns: Type.Optional(Type.Array(Column)),
    retry_after: Type.Optional(Type.Integer()),
  },
  { title: 'Problem' },
)

const OAuthError = Type.Object(
  { error: Type.String({ examples: ['invalid_request'] }), error_description: Type.String() },
  { title: 'OAuthError' },
)

const OAUTH_REFUSALS = {
  400: '`invalid_request`, `invalid_grant`, `invalid_dpop_proof`, `invalid_scope`, `unauthorized_client` or `unsupported_grant_type`.',
  401: '`invalid_client`: the id or the secret is wrong, or the client is disabled.',
  403: 'Plain HTTP, or an address that the client may not call from.',
  429: '`slow_down`: wait for `Retry-After` seconds.',
  503: '`temporarily_unavailable`: wait for `Retry-After` seconds.',
}

const SUCCESS: Record<string, string> = { 201: 'Created', 202: 'Queued', 204: 'Done', 304: 'Not modified' }

const asContent = (schemas: Record<string, TSchema>) =>
  Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }]))

function problemsOf(schema: FastifySchema, { config, url }: RouteOptions): ProblemCode[] {
  const when = (condition: unknown, ...codes: ProblemCode[]) => (condition ? codes : [])
  return [
    ...when(schema.querystring, 'invalid_query'),
    ...when(schema.body ?? schema.rawBody, 'malformed', 'too_large', 'unsupported_media_type', 'invalid'),
    ...when(
      !config?.public,
      'unauthenticated',
      'invalid_token',
      'invalid_credentials',
      'invalid_signature',
      'invalid_dpop_proof',
    ),
    ...when(permissionsOf(config).length, 'forbidden'),
    ...when(!config?.public, 'address_not_allowed', 'rate_limited', 'unavailable'),
    ...when(!config?.plainHttp, 'https_required'),
    ...when(config?.plainHttp, 'malformed'),
    ...when(url.includes(':'), 'not_found'),
    ...(schema.problems ?? []),
  ]
}

function refusals(schema: FastifySchema, route: RouteOptions): Record<number, object> {
  if (route.url.startsWith('/oauth/')) {
    const content = asContent({ 'application/json': OAuthError })
    return Object.fromEntries(
      Object.entries(OAUTH_REFUSALS).map(([status, description]) => [status, { description, content }]),
    )
  }
  const replies: Record<number, { description: string; content: object }> = {}
  for (const code of new Set(problemsOf(schema, route))) {
    const [status, title] = PROBLEMS[code]
    const example = problemBody(new Problem(code, `${title}.`), '…')
    replies[status] ??= { description: '', content: { [PROBLEM_TYPE]: { schema: ProblemDetails, example } } }
    replies[status].description += `- \`${code}\`: ${title}.\n`
  }
  return replies
}

function successes({ response = {}, rawReply }: FastifySchema): Record<string, object> {
  const replies: Record<string, TSchema | undefined> = { ...(rawReply && { 200: undefined }), ...response! }
  return Object.fromEntries(
    Object.entries(replies).map(([status, schema]): [string, object] => {
      const description = SUCCESS[status] ?? 'OK'
      if (status === '204' || status === '304') return [status, { type: 'null', description }]
      const content = asContent({
        ...(schema && { 'application/json': schema }),
        ...(status === '200' && rawReply),
      })
      return [status, { description, content }]
    }),
  )
}

/** Completes a route's schema for publishing, from what the route declared. One without a summary is left out. */
export function describeOperation(schema: FastifySchema = {}, route: RouteOptions): FastifySchema {
  if (!schema.summary) return { hide: true }
  const permissions = permissionsOf(route.config)
  const needs =
    permissions.length > 0 ? `Needs \`${permissions.join('` and `')}\`.` : 'Needs valid credentials.'
  const name = schema.summary.replace(/\b(an?|the)\b|'s/gi, '').toLowerCase()
  return {
    operationId: name.replace(/[^a-z]+(.)/g, (_, letter: string) => letter.toUpperCase()),
    security:
      route.config?.public || route.config?.secretInUrl
        ? []
        : [{ oauth: permissions }, { apiKey: [] }, { session: [] }],
    ...schema,
    ...{ 'x-permissions': permissions },
    description: [schema.description, route.config?.public ? 'Public.' : needs].filter(Boolean).join('\n\n'),
    body: schema.rawBody ? { content: asContent(schema.rawBody) } : schema.body,
    response: { ...successes(schema), ...refusals(schema, route) },
  }
}
