import type { FileHandle } from 'node:fs/promises'
import { posix } from 'node:path'
import { pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import yauzl, { type Entry, type ZipFile } from 'yauzl'
import { Problem, quote } from '#domain/base/problem.js'
import { FILE_LIMITS, unreadable } from './sheet.js'
import { chunksOf, closedWith, fileTooLarge, spool } from './spool.js'

const MAX_ENTRIES = 10_000
// What comes out is cut into small pieces again.
const PACKED_PIECE = 64 * 1024
// A sheet's XML is some ten times its packed size, and several times that of the same rows as CSV.
const UNPACKED = { ratio: 100, most: 2 * 1024 ** 3 }

export const damaged = (error?: unknown): Problem =>
  error instanceof Problem
    ? error
    : unreadable('The file is damaged or cut short. Open it and save it again.')

class Reader extends yauzl.RandomAccessReader {
  constructor(
    private readonly file: FileHandle,
    private readonly onBytes?: (count: number) => void,
  ) {
    super()
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.pieces(start, end), { objectMode: false })
  }

  private async *pieces(start: number, end: number): AsyncGenerator<Buffer> {
    for await (const piece of chunksOf(this.file, start, end, PACKED_PIECE)) {
      this.onBytes?.(piece.length)
      yield piece
    }
  }
}

/** A zip archive, whose entries are read as streams. Their names match in any case. */
export class Zip {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    /** The most that it may unpack to. */
    readonly allowance: number,
  ) {}

  /** Refuses an archive by the sizes that it declares. The zip reader holds each entry to its declared size. */
  static async open(
    file: FileHandle,
    { most = UNPACKED.most, onBytes }: { most?: number; onBytes?: (count: number) => void } = {},
  ): Promise<Zip> {
    const { size } = await file.stat()
    const allowance = Math.min(Math.max(size * UNPACKED.ratio, FILE_LIMITS.bytes), most)
    try {
      const reader = new Reader(file, onBytes)
      const zip = await yauzl.fromRandomAccessReaderPromise(reader, size, { autoClose: false })
      if (zip.entryCount > MAX_ENTRIES) throw damaged()
      const entries = new Map<string, Entry>()
      let unpacked = 0
      for await (const entry of zip.eachEntry()) {
        if ((unpacked += entry.uncompressedSize) > allowance) throw unpacksTooFar(allowance)
        entries.set(entry.fileName.toLowerCase(), entry)
      }
      return new Zip(zip, entries, allowance)
    } catch (error) {
      throw damaged(error)
    }
  }

  get names(): string[] {
    return [...this.entries.values()].map(({ fileName }) => fileName)
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase())
  }

  /** An entry that is missing is an empty one. */
  async *bytes(path: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(path.toLowerCase())
    if (!entry) return
    if (entry.isEncrypted()) throw unreadable('The zip file has a password. Unpack it first.')
    try {
      yield* await this.zip.openReadStreamPromise(entry)
    } catch (error) {
      throw damaged(error)
    }
  }
}

export const unpacksTooFar = (allowance: number): Problem =>
  allowance > FILE_LIMITS.bytes
    ? new Problem(
        'too_large',
        'The file unpacks to more than 100 times its size, or to more than 2 GiB. Save it as CSV.',
      )
    : fileTooLarge('The file unpacks to more than')

const unpack = async (packed: FileHandle, bytes: AsyncIterable<Buffer>) =>
  closedWith(packed, await spool(bytes, 'The file unpacks to more than'))

async function* gunzipped(file: FileHandle): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(chunksOf(file), createGunzip({ chunkSize: 256 * 1024 }), () => undefined)
  } catch (error) {
    throw damaged(error)
  }
}

export const gunzip = (file: FileHandle): Promise<FileHandle> => unpack(file, gunzipped(file))

// What an operating system leaves in an archive, and what is said beside a table.
const IS_LITTER = /\/$|(^|\/)(__MACOSX\/|\.|~\$|thumbs\.db$|desktop\.ini$)/i
const IS_ASIDE = /(^|\/)(read ?me|licen[cs]e)[^/]*$|\.(pdf|md|png|jpe?g|docx?)$/i

export function tablesIn(zip: Zip): string[] {
  const files = zip.names.filter((name) => !IS_LITTER.test(name))
  return files.length > 1 ? files.filter((name) => !IS_ASIDE.test(name)) : files
}

export function unzipTable(file: FileHandle, zip: Zip): Promise<FileHandle> {
  const tables = tablesIn(zip)
  if (tables[0] && tables.length === 1) return unpack(file, zip.bytes(tables[0]))
  const names = tables.slice(0, 5).map((name) => quote(posix.basename(name)))
  throw unreadable(`A zip file must hold one table, and this one holds ${names.join(', ') || 'none'}.`)
}
