import type { FileHandle } from 'node:fs/promises'
import iconv from 'iconv-lite'
import { invalidQuery, note, quote, type FieldNote } from '#domain/base/problem.js'
import { markedEncodingOf, unicodeEncodingOf } from '#domain/base/unicode.js'
import { guessCodePage } from './code-pages.js'
import { unreadable } from './sheet.js'
import { chunksOf } from './spool.js'

export interface EncodingHints {
  /** Named by the person importing: it overrules detection. */
  encoding?: string
  /** From a Content-Type, which senders often get wrong: it only saves a guess. */
  charset?: string
  country: string
}

const SAMPLE_WORDS = 2000

function isBinary(head: Buffer): boolean {
  const controls = head.filter((byte) => byte < 0x09 || (byte > 0x0d && byte < 0x1a))
  return controls.length > Math.max(2, head.length / 50)
}

async function isUtf8(file: FileHandle): Promise<boolean> {
  const decoder = new TextDecoder('utf-8', { fatal: true })
  try {
    for await (const chunk of chunksOf(file)) decoder.decode(chunk, { stream: true })
    return decoder.decode() === ''
  } catch (error) {
    if (error instanceof TypeError) return false
    throw error
  }
}

/** The distinct words that hold a byte outside ASCII, as bytes. */
async function foreignWords(file: FileHandle): Promise<Buffer[]> {
  const words = new Set<string>()
  for await (const chunk of chunksOf(file)) {
    for (const word of chunk.toString('latin1').split(/[^a-z\x80-\xff]+/i)) {
      if (/[\x80-\xff]/.test(word)) words.add(word.slice(0, 60))
    }
    if (words.size >= SAMPLE_WORDS) break
  }
  return [...words].map((word) => Buffer.from(word, 'latin1'))
}

export async function detectEncoding(
  file: FileHandle,
  head: Buffer,
  hints: EncodingHints,
): Promise<{ encoding: string; warnings: FieldNote[] }> {
  if (hints.encoding && !iconv.encodingExists(hints.encoding)) {
    throw invalidQuery('encoding', 'is not known; try utf-8, windows-1252 or macintosh')
  }
  const certain = markedEncodingOf(head) ?? hints.encoding ?? unicodeEncodingOf(head)
  if (certain) return { encoding: certain, warnings: [] }
  if (isBinary(head)) throw unreadable('This is not a text file or a workbook. Send CSV, TSV or xlsx.')
  if (await isUtf8(file)) return { encoding: 'utf-8', warnings: [] }

  const words = await foreignWords(file)
  const utf8Words = words.filter((word) => /^[a-z\u00c0-\u017f\u1e00-\u1eff\uFEFF’]+$/i.test(word.toString()))
  if (utf8Words.length * 4 >= words.length) {
    const odd = words.find((word) => !utf8Words.includes(word))?.toString() ?? ''
    throw unreadable(
      `The file mixes UTF-8 with another encoding, as in ${quote(odd)}. Save it again as UTF-8.`,
    )
  }
  // ISO-8859-1 and ASCII are what senders say when they do not know.
  const { charset } = hints
  if (
    charset &&
    iconv.encodingExists(charset) &&
    !/^(utf|ucs|iso-?8859-1$|latin-?1|(us-)?ascii|binary)/i.test(charset)
  ) {
    return { encoding: charset, warnings: [] }
  }
  const encoding = guessCodePage(words, hints.country)
  if (!encoding)
    throw unreadable("The file's encoding cannot be told. Save it as UTF-8, or set encoding to its name.")
  const example = quote(iconv.decode(words[0] ?? Buffer.alloc(0), encoding))
  const text = `names no encoding and was read as ${encoding}, giving ${example}; if that is wrong, set encoding`
  return { encoding, warnings: [note('file', 'guessed', text)] }
}

export async function* textOf(file: FileHandle, encoding: string, skip = 0): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding)
  for await (const chunk of chunksOf(file)) {
    // DOS ends a file with Ctrl-Z, and files that were joined keep their byte-order marks.
    yield decoder.write(chunk).slice(skip).replaceAll('\x1a', '').replaceAll('\uFEFF', '')
    skip = 0
  }
  yield decoder.end() ?? ''
}
