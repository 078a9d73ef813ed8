import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { PROOF_ALGORITHMS } from '#domain/access/tokens/proofs.js'
import { JWKS_CACHE_SECONDS, publishedKeys, toJwk } from '#domain/access/tokens/token-keys.js'
import { AnyObject } from '#domain/base/schema.js'
import { RESOURCE_METADATA } from '#plugins/auth/challenge.js'

const AUTH_METHODS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt']

const wellKnown: FastifyPluginAsyncTypebox = async (app) => {
  const base = app.config.PUBLIC_URL
  const options = (summary: string, description: string, example: object) => ({
    config: { public: true } as const,
    schema: {
      summary,
      description,
      tags: ['Service'],
      response: { 200: AnyObject({ examples: [example] }) },
    },
  })

  app.get(
    '/oauth-authorization-server',
    options('Describe the authorization server', 'RFC 8414.', { issuer: base }),
    () => ({
      issuer: base,
      token_endpoint: `${base}/oauth/token`,
      revocation_endpoint: `${base}/oauth/revoke`,
      introspection_endpoint: `${base}/oauth/introspect`,
      jwks_uri: `${base}/.well-known/jwks.json`,
      service_documentation: `${base}/docs`,
      scopes_supported: [...app.access.permissions.keys()],
      response_types_supported: [],
      grant_types_supported: ['client_credentials', 'refresh_token'],
      token_endpoint_auth_methods_supported: AUTH_METHODS,
      revocation_endpoint_auth_methods_supported: AUTH_METHODS,
      introspection_endpoint_auth_methods_supported: AUTH_METHODS,
      token_endpoint_auth_signing_alg_values_supported: PROOF_ALGORITHMS,
      revocation_endpoint_auth_signing_alg_values_supported: PROOF_ALGORITHMS,
      introspection_endpoint_auth_signing_alg_values_supported: PROOF_ALGORITHMS,
      dpop_signing_alg_values_supported: PROOF_ALGORITHMS,
    }),
  )

  const describeResource = (target: string) => ({
    resource: base + target,
    resource_name: 'Leadgate',
    resource_documentation: `${base}/docs`,
    authorization_servers: [base],
    scopes_supported: [...app.access.permissions.keys()],
    bearer_methods_supported: ['header'],
    dpop_signing_alg_values_supported: PROOF_ALGORITHMS,
  })
  app.get(
    '/oauth-protected-resource',
    options('Describe the protected resource', 'RFC 9728. Append the path of any route to get its own.', {
      resource: base,
    }),
    () => describeResource(''),
  )
  // RFC 9728 §3.1: what follows the well-known name is the resource's own path and query.
  app.get('/oauth-protected-resource/*', { config: { public: true } }, ({ url }) =>
    describeResource(url.slice(RESOURCE_METADATA.length)),
  )

  app.get(
    '/jwks.json',
    options('Read the token keys', 'RFC 7517.', {
      keys: [{ kty: 'EC', crv: 'P-256', kid: '…', x: '…', y: '…' }],
    }),
    async (_request, reply) => {
      const keys = publishedKeys(await app.access.refresh()).map(toJwk)
      reply.header('cache-control', `public, max-age=${JWKS_CACHE_SECONDS}`)
      return { keys }
    },
  )
}

export default wellKnown
