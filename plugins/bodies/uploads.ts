import type { FileHandle } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { Busboy } from '@fastify/busboy'
import type { FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import Type from 'typebox'
import { Problem } from '#domain/base/problem.js'
import { FILE_LIMITS } from '#domain/sheets/sheet.js'
import { fileTooLarge, spool } from '#domain/sheets/spool.js'
import { MULTIPART } from './forms.js'
import { declaredCharset } from './text.js'

export interface Upload {
  file: FileHandle
  charset?: string
}

const File = Type.String({ format: 'binary', examples: ['first_name,phone\nAna,202-555-0143\n'] })

export const UPLOAD_BODY = {
  'text/csv': File,
  'application/octet-stream': File,
  [MULTIPART]: Type.Object({ file: File }),
}

const MULTIPART_OVERHEAD = 64 * 1024
const UPLOADS_AT_ONCE = { all: 48, each: 16 }
const OPTIONS = ['dry_run', 'field_map', 'client_id', 'encoding', 'sheet', 'resume']

const uploading = new Set<FastifyRequest>()

const malformed = (detail: string) => new Problem('malformed', detail)

/** The bytes of the one file in a multipart body. It ends only once the whole body has been read and accepted. */
async function* filePart(body: AsyncIterable<Buffer>, contentType: string): AsyncGenerator<Buffer> {
  const pieces: Buffer[] = []
  let files = 0
  let size = 0
  let failure: Problem | undefined
  const broken = () => void (failure ??= malformed('The multipart body is broken: check its boundary.'))
  const parts = new Busboy({
    headers: { 'content-type': contentType.replace(/^[^;]*/, MULTIPART) },
    isPartAFile: (name, _type, filename) => filename !== undefined || name === 'file',
  })
  const finished = new Promise((resolve) => parts.on('finish', () => resolve(null)).on('error', resolve))
  parts.on('error', broken)
  parts.on('file', (_name, content) => {
    if (++files > 1) failure ??= malformed('Send one file in each request.')
    content.on('data', (piece: Buffer) => pieces.push(piece)).on('error', broken)
  })
  parts.on('field', (name) => {
    // Ignoring a dry_run here would store the leads.
    if (OPTIONS.includes(name)) failure ??= malformed(`Put ${name} in the query string, not in the form.`)
  })

  for await (const chunk of body) {
    if ((size += chunk.length) > FILE_LIMITS.bytes + MULTIPART_OVERHEAD) throw fileTooLarge()
    await Promise.race([new Promise((resolve) => parts.write(chunk, resolve)), finished])
    if (failure) throw failure
    yield* pieces.splice(0)
  }
  parts.end()
  await finished
  if (failure ?? files === 0) throw failure ?? malformed('The form holds no file.')
  yield* pieces
}

/** Receives the request's file. It stays open until `work` is done, and that may take as long as it needs. */
export async function withUpload<T>(
  request: FastifyRequest,
  reply: FastifyReply,
  work: (upload: Upload) => Promise<T>,
): Promise<T> {
  const contentType = request.uploadType
  const isMultipart = /^multipart\/.*;\s*boundary=("[^"]+"|[^\s";]+)\s*(;|$)/i.test(contentType)
  // A refusal leaves the rest of the upload unread, so the connection cannot be used again.
  reply.header('connection', 'close')
  if (
    Number(request.headers['content-length']) >
    FILE_LIMITS.bytes + (isMultipart ? MULTIPART_OVERHEAD : 0)
  ) {
    throw fileTooLarge()
  }
  const own = [...uploading].filter(({ actor }) => actor.id === request.actor.id)
  if (uploading.size >= UPLOADS_AT_ONCE.all || own.length >= UPLOADS_AT_ONCE.each)
    throw new Problem('overloaded', 'Too many imports are running.', { retry_after: 10 })

  uploading.add(request)
  let file: FileHandle | undefined
  try {
    const stream = (request.body as Readable | undefined) ?? Readable.from([])
    const body = stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>
    file = await spool(isMultipart ? filePart(body, contentType) : body).catch((error: unknown) => {
      throw request.raw.destroyed && !request.raw.complete ? malformed('The upload was cut off.') : error
    })
    reply.removeHeader('connection')
    return await work({ file, charset: declaredCharset(contentType) })
  } finally {
    uploading.delete(request)
    await file?.close()
  }
}

declare module 'fastify' {
  interface FastifyRequest {
    /** The Content-Type that an upload came with. */
    uploadType: string
  }
}

/** Lets the routes beside it take a file, under whatever content type its sender happened to choose. */
export default fp(
  async (app) => {
    app.decorateRequest('uploadType', '')
    app.addHook('preParsing', async (request) => {
      request.uploadType = request.headers['content-type'] ?? ''
      request.raw.headers['content-type'] = 'application/octet-stream'
    })
    app.addContentTypeParser('application/octet-stream', (_request, stream, done) => done(null, stream))
  },
  { name: 'uploads' },
)
