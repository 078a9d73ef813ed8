import swagger from '@fastify/swagger'
import fp from 'fastify-plugin'
import type { TSchema } from 'typebox'
import type { ProblemCode } from '#domain/base/problem.js'
import { VERSION } from '../../version.js'
import { SESSION_COOKIE } from '../auth/session-cookie.js'
import { finishDocument } from './document.js'
import { describeOperation } from './operation.js'

declare module 'fastify' {
  interface FastifySchema {
    /** By content type, a body that the route reads for itself. It is published, and not validated on the way in. */
    rawBody?: Record<string, TSchema>
    /** By content type, the 200 replies that the route streams or serialises for itself. */
    rawReply?: Record<string, TSchema>
    /** Refusals beyond those that follow from the route's permission, parameters and body. */
    problems?: readonly ProblemCode[]
  }
}

const TAGS = {
  Tokens: 'OAuth 2.0: exchange a client id and secret for tokens.',
  Leads: 'Post, read, change and erase leads.',
  People: 'Everything about one person.',
  Buying: 'What the centre buys: products, buying rules, checks and the figures of pings.',
  Calling: 'The queue, attempts and their results, calling rules and registries.',
  'Do not call': 'Numbers that must not be called.',
  Destinations: "The centre's diallers and lead systems, and the leads that they are sent.",
  Billing: 'Returns, statements and adjustments.',
  Reports: 'Statistics and the event feed.',
  Alerts: 'What is wrong now, and who is told.',
  Webhooks: 'Have events delivered to you.',
  Clients: 'Partners and dashboards, and their keys.',
  Forms: 'Hosted lead forms.',
  Staff: 'Accounts, roles and sign-in.',
  Logs: 'Who called, and who changed what.',
  Service: 'Health, metrics and discovery.',
}

export default fp(
  async (app) => {
    await app.register(swagger, {
      openapi: {
        openapi: '3.1.0',
        info: {
          title: 'Leadgate',
          version: VERSION,
          description:
            'Choose **Authorize**, enter your client id and secret, and leave the scopes unticked to get all that your role holds. Partners have [a shorter reference](/docs/partners).',
          license: { name: 'MIT', identifier: 'MIT' },
        },
        servers: [{ url: app.config.PUBLIC_URL }],
        tags: Object.entries(TAGS).map(([name, description]) => ({ name, description })),
        components: {
          securitySchemes: {
            oauth: {
              type: 'oauth2',
              description:
                'A bearer token. One that is bound to a key is sent as `Authorization: DPoP`, with a proof (RFC 9449).',
              flows: { clientCredentials: { tokenUrl: '/oauth/token', scopes: {} } },
            },
            clientSecret: { type: 'http', scheme: 'basic', description: 'The client id and secret.' },
            apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
            session: { type: 'apiKey', in: 'cookie', name: SESSION_COOKIE },
          },
        },
      },
      transform: ({ schema, url, route }) => ({ url, schema: describeOperation(schema, route) }),
      transformObject: (document) =>
        finishDocument('openapiObject' in document ? document.openapiObject : {}, app.access.permissions),
    })
  },
  { name: 'openapi', dependencies: ['database'] },
)
