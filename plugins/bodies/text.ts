import { isUtf8 } from 'node:buffer'
import { promisify } from 'node:util'
import { unzip } from 'node:zlib'
import type { FastifyRequest } from 'fastify'
import iconv from 'iconv-lite'
import { note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import { markedEncodingOf, unicodeEncodingOf, withStrayBytes } from '#domain/base/unicode.js'
import { LIMITS } from '#domain/leads/schema.js'

declare module 'fastify' {
  interface FastifyRequest {
    /** Set when the body had to be mended. */
    bodyWarning: FieldNote | null
  }
}

export const declaredCharset = (contentType = ''): string | undefined =>
  /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1]

// No body of this size takes long to read.
const QUICK_BYTES = 4096

const unpack = (sent: Buffer, maxOutputLength: number) =>
  promisify(unzip)(sent, { maxOutputLength }).catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'ERR_BUFFER_TOO_LARGE') throw Object.assign(new Error(code), { statusCode: 413 })
    throw new Problem('malformed', 'The compressed body is damaged or cut short.')
  })

/** The body, unpacked if it is compressed, once it may be parsed. The route's limit holds for both sizes. */
export async function bytesOf(request: FastifyRequest, sent: Buffer): Promise<Buffer> {
  const isPacked = (sent[0] === 0x1f && sent[1] === 0x8b) || request.headers['content-encoding'] === 'deflate'
  // Deflate packs about a thousand to one at best.
  const size = isPacked ? Math.min(sent.length * 1032, request.routeOptions.bodyLimit) : sent.length
  if (size > LIMITS.leadBytes) await request.server.turnToHold(request, size)
  const bytes = isPacked ? await unpack(sent, request.routeOptions.bodyLimit) : sent
  if (bytes.length > QUICK_BYTES) await request.server.turnToParse(request, bytes.length)
  return bytes
}

/** Without a declared charset, bytes that are not UTF-8 are read as old pages and programs write them. */
export function decode(request: FastifyRequest, bytes: Buffer, charset?: string): string {
  if (charset && !iconv.encodingExists(charset)) {
    throw new Problem('unsupported_media_type', `The charset ${quote(charset)} is not known. Use UTF-8.`)
  }
  if (!charset || /^utf-?8$/i.test(charset)) {
    if (isUtf8(bytes)) return bytes.toString().replace(/^\uFEFF/, '')
    const mended = withStrayBytes(bytes)
    if (mended !== undefined) {
      request.bodyWarning = note(
        'lead',
        'repaired',
        'held bytes that are not UTF-8, which were read as windows-1252',
      )
      return mended
    }
    if (charset) throw new Problem('malformed', 'The body is declared as UTF-8, and is not.')
  }
  // Browsers mean windows-1252 by ISO-8859-1 (WHATWG Encoding §4.2).
  return iconv.decode(
    bytes,
    !charset || /^(iso-?8859-1|latin-?1|(us-)?ascii)$/i.test(charset) ? 'windows-1252' : charset,
  )
}

/** A whole body of JSON or XML. Its first character is ASCII, so UTF-16 shows, whatever has been declared. */
export function decodeDocument(request: FastifyRequest, bytes: Buffer, fallback?: string): string {
  const isWide = bytes[0] === 0 || bytes[1] === 0 || (bytes[0] ?? 0) >= 0xfe
  const shown = isWide ? (markedEncodingOf(bytes) ?? unicodeEncodingOf(bytes)) : undefined
  return decode(request, bytes, shown ?? declaredCharset(request.headers['content-type']) ?? fallback)
}
