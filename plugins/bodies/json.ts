import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { parseJson } from '#domain/base/json.js'
import { bytesOf, decodeDocument } from './text.js'

export function hasBody({ headers }: FastifyRequest): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length'] ?? 0) > 0
}

export default fp(
  async (app) => {
    app.decorateRequest('bodyWarning', null)
    app.removeAllContentTypeParsers()
    app.addContentTypeParser(
      ['application/json', 'application/merge-patch+json', 'application/hal+json'],
      { parseAs: 'buffer' },
      async (request: FastifyRequest, bytes: Buffer) =>
        bytes.length > 0 ? parseJson(decodeDocument(request, await bytesOf(request, bytes))) : undefined,
    )

    // Many clients label every request, even a DELETE with nothing in it.
    app.addHook('preParsing', (request, _reply, payload, done) => {
      if (!hasBody(request)) delete request.raw.headers['content-type']
      done(null, payload)
    })
  },
  { name: 'json-bodies' },
)
