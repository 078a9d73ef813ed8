import { randomUUID } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import { open, unlink, type FileHandle } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Problem } from '#domain/base/problem.js'
import { FILE_LIMITS } from './sheet.js'

const CHUNK_BYTES = 4 * 1024

export const fileTooLarge = (what = 'The file is larger than'): Problem =>
  new Problem('too_large', `${what} 100 MiB (${FILE_LIMITS.bytes} bytes). Split it.`)

/** A temporary file with no name, so that what it holds goes with the process, however that ends. */
export async function scratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `leadgate-${randomUUID()}`)
  const file = await open(path, 'wx+', 0o600)
  await unlink(path)
  return file
}

/** Has a file that was made from another go when that one does. */
export function closedWith(source: FileHandle, made: FileHandle): FileHandle {
  ;(source as unknown as EventEmitter).once('close', () => void made.close().catch(() => undefined))
  return made
}

/** Keeps an upload on disk, where it can be read more than once without filling memory. */
export async function spool(chunks: AsyncIterable<Buffer>, what?: string): Promise<FileHandle> {
  const file = await scratchFile()
  try {
    let size = 0
    for await (const chunk of chunks) {
      if ((size += chunk.length) > FILE_LIMITS.bytes) throw fileTooLarge(what)
      await file.appendFile(chunk)
    }
    return file
  } catch (error) {
    await file.close()
    throw error
  }
}

/** The file's bytes, in pieces small enough that working on one does not hold up other requests. */
export async function* chunksOf(
  file: FileHandle,
  start = 0,
  end = Infinity,
  size = CHUNK_BYTES,
): AsyncGenerator<Buffer> {
  const readAhead = 64 * CHUNK_BYTES
  for (let position = start; position < end;) {
    const length = Math.min(readAhead, end - position)
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position)
    if (bytesRead === 0) return
    position += bytesRead
    for (let at = 0; at < bytesRead; at += size) yield buffer.subarray(at, Math.min(at + size, bytesRead))
  }
}

export async function headOf(file: FileHandle, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, 0)
  return buffer.subarray(0, bytesRead)
}
