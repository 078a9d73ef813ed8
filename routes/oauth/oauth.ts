import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type, { type TProperties } from 'typebox'
import { OAuthError } from '#domain/access/tokens/tokens.js'
import { OneOf } from '#domain/base/schema.js'
import { dpopKeyOf } from '#plugins/auth/dpop.js'
import formBodies, { URLENCODED } from '#plugins/bodies/forms.js'
import { clientRequest, required } from './client-request.js'

const text = Type.Optional(Type.String())
const number = Type.Optional(Type.Integer())

const IssuedTokens = Type.Object(
  {
    access_token: Type.String({ examples: ['eyJ…'] }),
    token_type: OneOf(['Bearer', 'DPoP']),
    expires_in: Type.Integer({ examples: [600] }),
    scope: Type.String({ examples: ['leads:create leads:read'] }),
    refresh_token: Type.Optional(Type.String({ examples: ['lgr_…'] })),
  },
  { title: 'Tokens' },
)

const Introspection = Type.Object(
  {
    active: Type.Boolean({ examples: [true] }),
    token_type: text,
    scope: text,
    client_id: text,
    sub: text,
    iss: text,
    aud: text,
    jti: text,
    iat: number,
    exp: number,
    cnf: Type.Optional(
      Type.Object({ jkt: Type.String() }, { description: 'The DPoP key that the token is bound to.' }),
    ),
  },
  { title: 'Introspection' },
)

// The client authenticates in the handler, because its secret may be in the body.
const config = { public: true } as const

function describe(summary: string, description: string, parameters: TProperties) {
  const body = Type.Object({
    ...parameters,
    client_id: text,
    client_secret: text,
    client_assertion_type: text,
    client_assertion: text,
  })
  return {
    summary,
    description: `${description} Send the client id and secret as HTTP Basic, or in the body. A client with public keys can send a \`private_key_jwt\` assertion instead (RFC 7523).`,
    tags: ['Tokens'],
    security: [{ clientSecret: [] }, {}] as Record<string, string[]>[],
    rawBody: { [URLENCODED]: body, 'application/json': body },
  }
}

const oauth: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(formBodies)

  const grant = {
    grant_type: OneOf(['client_credentials', 'refresh_token']),
    scope: text,
    refresh_token: text,
  }
  app.post(
    '/token',
    {
      config,
      schema: {
        ...describe(
          'Get tokens',
          'RFC 6749. With a `DPoP` header, the tokens are bound to its key (RFC 9449).',
          grant,
        ),
        response: { 200: IssuedTokens },
      },
    },
    async (request, reply) => {
      const { client, parameters } = await clientRequest(request, reply)
      // §5.1.
      reply.header('pragma', 'no-cache')
      const jkt =
        request.headers.dpop !== undefined || client.require_dpop ? await dpopKeyOf(request) : undefined
      switch (required(parameters, 'grant_type')) {
        case 'client_credentials':
          return app.tokens.grantCredentials(client, parameters.scope, jkt)
        case 'refresh_token':
          return app.tokens.grantRefresh(client, required(parameters, 'refresh_token'), parameters.scope, jkt)
        default:
          throw new OAuthError('unsupported_grant_type', 'Use client_credentials or refresh_token.')
      }
    },
  )

  const token = { token: Type.String(), token_type_hint: text }
  app.post(
    '/revoke',
    {
      config,
      schema: {
        ...describe('Revoke a token', 'RFC 7009. A refresh token takes its whole family with it.', token),
        response: { 200: Type.Object({}) },
      },
    },
    async (request, reply) => {
      const { client, parameters } = await clientRequest(request, reply)
      await app.tokens.revoke(client, required(parameters, 'token'))
      // Some client libraries fail on a reply that is not JSON.
      return {}
    },
  )

  app.post(
    '/introspect',
    {
      config,
      schema: { ...describe('Introspect a token', 'RFC 7662.', token), response: { 200: Introspection } },
    },
    async (request, reply) => {
      const { client, parameters } = await clientRequest(request, reply)
      return app.tokens.introspect(client, required(parameters, 'token'))
    },
  )
}

export default oauth
