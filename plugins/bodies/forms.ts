import { isUtf8 } from 'node:buffer'
import { Busboy } from '@fastify/busboy'
import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { isFields, parseJson, setField, type Fields } from '#domain/base/json.js'
import { Problem, quote } from '#domain/base/problem.js'
import { bytesOf, declaredCharset, decode, decodeDocument } from './text.js'

export const URLENCODED = 'application/x-www-form-urlencoded'
export const MULTIPART = 'multipart/form-data'

type Pair = [name: string, value: string]
type OnFile = (name: string) => void

// The field in which a browser says what it encoded the form in (HTML §4.10.5.1.1).
const CHARSET_FIELD = '_charset_'
const MAX_BRACKETS = 10
// A thousand leads of a hundred fields.
const MAX_PAIRS = 100_000

const tooManyPairs = () => new Problem('too_large', 'A form has at most 100,000 fields.')

/** Builds what PHP would: `a[b]` nests and `a[]` lists. A repeated name lists too, so no value is lost. */
function nest(pairs: Pair[]): Fields {
  if (pairs.length > MAX_PAIRS) throw tooManyPairs()
  const root: Fields = {}
  for (const [name, value] of pairs) {
    if (name === CHARSET_FIELD) continue
    if (!name.includes('[') && !(name in root)) {
      root[name] = value
      continue
    }
    const [, head, brackets] = /^([^[]+)((?:\[[^[\]]*\])+)$/.exec(name) ?? []
    const path = head && brackets ? [head, ...brackets.slice(1, -1).split('][', MAX_BRACKETS)] : [name]
    const isList = path.length > 1 && path.at(-1) === ''
    if (isList) path.pop()

    let parent = root
    let key = path.pop() as string
    for (const step of path) {
      if (!Object.hasOwn(parent, step)) setField(parent, step, {})
      const child = parent[step]
      if (isFields(child)) parent = child
      else {
        parent = root
        key = name
      }
      if (parent === root) break
    }
    const earlier = Object.hasOwn(parent, key) ? parent[key] : undefined
    if (Array.isArray(earlier)) earlier.push(value)
    else setField(parent, key, earlier !== undefined ? [earlier, value] : isList ? [value] : value)
  }
  return root
}

/** URLSearchParams would do, but it knows only UTF-8. */
function unescapeBytes(text: string): Buffer {
  const byte = (_escape: string, hex: string) => String.fromCharCode(parseInt(hex, 16))
  return Buffer.from(text.replaceAll('+', ' ').replace(/%([\da-f]{2})/gi, byte), 'latin1')
}

function readPairs(request: FastifyRequest, raw: string, headerCharset?: string): Fields {
  const charset = /(?:^|&)_charset_=([\w-]+)/.exec(raw)?.[1] ?? headerCharset
  const read = (text: string) =>
    /^[\w.*~-]*$/.test(text) ? text : decode(request, unescapeBytes(text), charset)
  const pairs = raw.split('&').filter(Boolean)
  if (pairs.length > MAX_PAIRS) throw tooManyPairs()
  return nest(
    pairs.map((pair) => pair.split(/=(.*)/s)).map(([name = '', value = '']) => [read(name), read(value)]),
  )
}

export function readUrlencoded(request: FastifyRequest, bytes: Buffer): unknown {
  const raw = bytes.toString('latin1')
  // What `curl -d '{…}'` sends when the Content-Type is forgotten.
  if (/^\s*\{/.test(raw)) return parseJson(decodeDocument(request, bytes))
  return readPairs(request, raw, declaredCharset(request.headers['content-type']))
}

/** The query string, read as a form is. */
export const queryFields = (request: FastifyRequest): Fields =>
  readPairs(request, /\?(.*)/s.exec(request.url)?.[1] ?? '')

/** `onFile` is told of each file that is not empty. Without it, such a file is refused. */
function readParts(bytes: Buffer, contentType: string, defCharset: string, onFile?: OnFile): Promise<Pair[]> {
  return new Promise<Pair[]>((resolve, reject) => {
    const pairs: Pair[] = []
    const broken = () => reject(new Problem('malformed', 'The multipart body is broken: check its boundary.'))
    try {
      const parts = new Busboy({
        headers: { 'content-type': contentType },
        defCharset,
        isPartAFile: (_name, _type, filename) => filename !== undefined,
      })
      parts.on('field', (name, value) => pairs.push([name ?? '', value]))
      parts.on('file', (name, content) => {
        const refusal = `A lead cannot hold a file, and ${quote(name ?? '')} is one.`
        const refuse = () => reject(new Problem('unsupported_media_type', refusal))
        content.once('data', () => (onFile ?? refuse)(name ?? '')).on('error', broken)
      })
      parts.on('finish', () => resolve(pairs))
      parts.on('error', broken).end(bytes)
    } catch {
      broken()
    }
  })
}

export async function readMultipart(
  request: FastifyRequest,
  bytes: Buffer,
  onFile?: OnFile,
): Promise<Fields> {
  const contentType = request.headers['content-type'] ?? ''
  const pairs = await readParts(bytes, contentType, 'utf8', onFile)
  const charset = pairs.find(([name]) => name === CHARSET_FIELD)?.[1] ?? declaredCharset(contentType)
  if (isUtf8(bytes) && /^utf-?8$/i.test(charset ?? 'utf-8')) return nest(pairs)

  // Latin-1 gives a part's bytes as they came. One that reads the same both ways has a charset of its own.
  const raw = await readParts(bytes, contentType, 'latin1', onFile)
  return nest(
    raw.map(([name, text], index) => {
      const isDecoded = text === pairs[index]?.[1] && !/[\x80-\x9f]/.test(text)
      return [name, isDecoded ? text : decode(request, Buffer.from(text, 'latin1'), charset)]
    }),
  )
}

/** Lets the routes beside it take HTML form posts. */
export default fp(
  async (app) => {
    app.addContentTypeParser(
      URLENCODED,
      { parseAs: 'buffer' },
      async (request: FastifyRequest, bytes: Buffer) =>
        readUrlencoded(request, await bytesOf(request, bytes)),
    )
    app.addContentTypeParser(
      MULTIPART,
      { parseAs: 'buffer' },
      async (request: FastifyRequest, bytes: Buffer) => readMultipart(request, await bytesOf(request, bytes)),
    )
  },
  { name: 'form-bodies' },
)
