import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { parseJson } from '#domain/base/json.js'
import { note, quote } from '#domain/base/problem.js'
import { parseXml } from '#domain/base/xml.js'
import { MULTIPART, readMultipart, readUrlencoded } from './forms.js'
import { bytesOf, decodeDocument } from './text.js'

export const XML = 'application/xml'

async function readAny(request: FastifyRequest, sent: Buffer): Promise<unknown> {
  const bytes = await bytesOf(request, sent)
  if (request.mediaType === MULTIPART) {
    // Such a sender cannot be made to leave an attachment out, and a refusal would lose the lead.
    return readMultipart(request, bytes, (name) => {
      request.bodyWarning = note('lead', 'skipped', `cannot hold files, so ${quote(name)} was left out`)
    })
  }
  const text = bytes.toString('latin1')
  const first = text.search(/[^\s\0\xef\xbb\xbf\xfe\xff]/)
  if (first === -1) return undefined
  const start = text.slice(first, first + 200)
  if (start.startsWith('<')) {
    const declared = /^<\?xml[^>]* encoding=["'](?!utf-?16)([\w-]+)/i.exec(start)?.[1]
    return parseXml(decodeDocument(request, bytes, declared))
  }
  const isJson = /^[[{]/.test(start) || /json/.test(request.mediaType ?? '')
  return isJson ? parseJson(decodeDocument(request, bytes)) : readUrlencoded(request, bytes)
}

/** Lets the routes beside it take JSON, a form or XML by what the body is, whatever its sender calls it. */
export default fp(
  async (app) => {
    app.removeAllContentTypeParsers()
    app.addContentTypeParser('*', { parseAs: 'buffer' }, readAny)
  },
  { name: 'any-bodies' },
)
