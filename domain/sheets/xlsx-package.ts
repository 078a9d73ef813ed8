import type { FileHandle } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { SaxesParser } from 'saxes'
import yauzl, { type Entry, type ZipFile } from 'yauzl'
import { Problem } from '#domain/base/problem.js'
import { FILE_LIMITS, unreadable } from './sheet.js'
import { chunksOf, fileTooLarge } from './spool.js'

const MAX_ENTRIES = 10_000

export interface XmlListener {
  open?: (name: string, attributes: Record<string, string>) => void
  text?: (text: string) => void
  close?: (name: string) => void
}

const damaged = (error: unknown) =>
  error instanceof Problem
    ? error
    : unreadable('The workbook is damaged or cut short. Open it and save it again.')

const localName = (name: string) => name.slice(name.indexOf(':') + 1)

class Reader extends yauzl.RandomAccessReader {
  constructor(private readonly file: FileHandle) {
    super()
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(chunksOf(this.file, start, end), { objectMode: false })
  }
}

/** The zip archive that a workbook is: XML parts, each read as a stream. */
export class XlsxPackage {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  /** Refuses a package by the sizes that it declares. The zip reader holds each part to its declared size. */
  static async open(file: FileHandle): Promise<XlsxPackage> {
    const { size } = await file.stat()
    return new Promise((resolve, reject) => {
      yauzl.fromRandomAccessReader(
        new Reader(file),
        size,
        { autoClose: false, lazyEntries: true },
        (error, zip) => {
          if (error || zip.entryCount > MAX_ENTRIES) return reject(damaged(error))
          const entries = new Map<string, Entry>()
          let unpacked = 0
          zip.on('entry', (entry: Entry) => {
            if ((unpacked += entry.uncompressedSize) > FILE_LIMITS.bytes) {
              return reject(fileTooLarge('The workbook unpacks to more than'))
            }
            entries.set(entry.fileName.toLowerCase(), entry)
            zip.readEntry()
          })
          zip.on('end', () => resolve(new XlsxPackage(zip, entries)))
          zip.on('error', (cause) => reject(damaged(cause))).readEntry()
        },
      )
    })
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase())
  }

  /** Feeds a part to the listener, pausing after each piece. A part that is missing is an empty one. */
  async *stream(path: string, listener: XmlListener): AsyncGenerator<void> {
    const entry = this.entries.get(path.toLowerCase())
    if (!entry) return
    const parser = new SaxesParser({ position: false, xmlns: false })
    parser.on('opentag', ({ name, attributes }) => listener.open?.(localName(name), attributes))
    parser.on('closetag', ({ name }) => listener.close?.(localName(name)))
    for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => listener.text?.(text))
    try {
      const content = await new Promise<Readable>((resolve, reject) =>
        this.zip.openReadStream(entry, (error, stream) => (error ? reject(error) : resolve(stream))),
      )
      const decoder = new TextDecoder()
      for await (const piece of content)
        yield void parser.write(decoder.decode(piece as Buffer, { stream: true }))
      yield void parser.close()
    } catch (error) {
      throw damaged(error)
    }
  }

  async read(path: string, listener: XmlListener): Promise<void> {
    const pieces = this.stream(path, listener)
    while (!(await pieces.next()).done);
  }
}
