import { readSync } from 'node:fs'
import type { FileHandle } from 'node:fs/promises'
import { LRUCache } from 'lru-cache'
import { closedWith, scratchFile } from '../spool.js'
import { streamXml, TextCollector } from './parts.js'

const STRINGS_IN_A_BLOCK = 32
const CACHED_BYTES = 8 * 1024 * 1024
const BYTES_IN_A_WRITE = 256 * 1024

/**
 * A workbook's texts, by their index. A large one has millions, so they wait on disk, in blocks. Cells mostly ask for
 * them in order, or for the same few again.
 */
export async function sharedStrings(
  workbook: FileHandle,
  xml: AsyncIterable<Buffer>,
): Promise<(index: number) => string> {
  const file = closedWith(workbook, await scratchFile())
  const collector = new TextCollector()
  const offsets = [0]
  let block: string[] = []
  let unwritten = ''

  function endBlock(): void {
    const json = JSON.stringify(block)
    offsets.push((offsets.at(-1) ?? 0) + Buffer.byteLength(json))
    block = []
    unwritten += json
  }
  const pieces = streamXml(xml, {
    open: (name) => collector.mark(name, true),
    text: (text) => collector.add(text),
    close(name) {
      if (name !== 'si') collector.mark(name, false)
      else if (block.push(collector.take()) === STRINGS_IN_A_BLOCK) endBlock()
    },
  })
  while (!(await pieces.next()).done) {
    if (unwritten.length < BYTES_IN_A_WRITE) continue
    await file.appendFile(unwritten)
    unwritten = ''
  }
  endBlock()
  await file.appendFile(unwritten)

  const cache = new LRUCache<number, string[]>({ maxSize: CACHED_BYTES })
  function load(number: number): string[] {
    const start = offsets[number]
    const end = offsets[number + 1]
    if (start === undefined || end === undefined) return []
    const bytes = Buffer.allocUnsafe(end - start)
    // The XML parser cannot wait, and the system has these bytes in its cache.
    readSync(file.fd, bytes, 0, bytes.length, start)
    const strings = JSON.parse(bytes.toString()) as string[]
    cache.set(number, strings, { size: Math.min(bytes.length + 1000, CACHED_BYTES) })
    return strings
  }
  return (index) => {
    const number = Math.floor(index / STRINGS_IN_A_BLOCK)
    return (cache.get(number) ?? load(number))[index % STRINGS_IN_A_BLOCK] ?? ''
  }
}
