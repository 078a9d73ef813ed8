import type { FileHandle } from 'node:fs/promises'
import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import iconv from 'iconv-lite'
import { getCountryCallingCode, type CountryCode } from 'libphonenumber-js/max'
import { quote } from '#domain/base/problem.js'
import { unicodeEncodingOf } from '#domain/base/unicode.js'
import { damaged, tablesIn, Zip } from '#domain/sheets/archives.js'
import { unreadable } from '#domain/sheets/sheet.js'
import { chunksOf, headOf } from '#domain/sheets/spool.js'

/** A number is its digits in E.164, which fit a double exactly. A line of a full list has no `change`. */
export type OnNumber = (number: number, change?: 'A' | 'D') => void

const MAX_LINE = 1000
const PIECE_BYTES = 256 * 1024
const CHANGE =
  /^(.*?)[,;|\t "]*(?:19|20)\d\d-\d\d-\d\d[\dT :.Z+-]*[,;|\t "]*([AD])[,;|\t "]*$|^([^a-z]*?)[,;|\t "]+([AD])[,;|\t "]*$/i

/** Streams the file, or each text that it unpacks to, because a national list is gigabytes long. */
async function* textsIn(
  file: FileHandle,
  onBytes: (count: number) => void,
): AsyncGenerator<AsyncIterable<Buffer>> {
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const piece of chunksOf(file, 0, Infinity, PIECE_BYTES)) {
      onBytes(piece.length)
      yield piece
    }
  }
  const start = (await headOf(file, 4)).toString('hex')
  const zip = start === '504b0304' ? await Zip.open(file, { most: Infinity, onBytes }) : undefined
  if (zip) yield* tablesIn(zip).map((name) => zip.bytes(name))
  else if (start.startsWith('1f8b'))
    yield pipeline(counted(), createGunzip({ chunkSize: PIECE_BYTES }), () => undefined)
  else yield counted()
}

/** Reads a text's lines, pausing after each piece. Every line must be a number, but for a header in the first. */
async function* readText(
  bytes: AsyncIterable<Buffer>,
  name: string,
  country: CountryCode,
  onNumber: OnNumber,
): AsyncGenerator<void> {
  const code = getCountryCallingCode(country)
  let line = 0
  let rest = ''
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined

  function readSlowly(text: string): void {
    if (/^[\s,;|"\p{Cc}]*$/u.test(text)) return
    const [, timed, change, bare = timed ?? text, bareChange = change] = CHANGE.exec(text) ?? []
    const digits = /^[\d\s,;|"'+().-]+$/.test(bare) ? bare.replace(/\D/g, '') : ''
    const isWhole =
      bare.includes('+') ||
      (code === '1' ? digits.length === 11 : digits.length > 10 && digits.startsWith(code))
    const number = isWhole ? digits : code + digits.replace(/^0/, '')
    if (/^(1[2-9]\d{9}|[2-9]\d{7,14})$/.test(number))
      return onNumber(Number(number), bareChange?.toUpperCase() as 'A' | 'D' | undefined)
    if (line > 1 || /\d{3}/.test(text))
      throw unreadable(`Line ${line} of ${name} is not a phone number: ${quote(text)}. Nothing was changed.`)
  }

  /** Nearly every line of the US registry is "202,5550143", and there are hundreds of millions. */
  function readLines(text: string): string {
    let start = 0
    let value = 0
    let digits = 0
    let isPlain = code === '1'
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at)
      if (unit >= 48 && unit <= 57) {
        value = value * 10 + unit - 48
        digits++
      } else if (unit === 10 || unit === 13) {
        if (unit === 13 && at === text.length - 1) break
        line++
        if (isPlain && digits === 10 && value >= 2e9) onNumber(1e10 + value)
        else readSlowly(text.slice(start, at))
        if (unit === 13 && text.charCodeAt(at + 1) === 10) at++
        start = at + 1
        value = digits = 0
        isPlain = code === '1'
      } else if (unit !== 44) isPlain = false
    }
    if (text.length - start > MAX_LINE)
      throw unreadable(`${name} is not a list with a number on each line. Nothing was changed.`)
    return text.slice(start)
  }

  for await (const piece of bytes) {
    decoder ??= iconv.getDecoder(unicodeEncodingOf(piece.subarray(0, 100)) ?? 'utf-8')
    rest = readLines(rest + decoder.write(piece))
    yield
  }
  readLines(`${rest}\n`)
}

/** Gives each number in a file to `onNumber`, pausing after each piece so that they can be stored. */
export async function* readNumbers(
  { file, name }: { file: FileHandle; name: string },
  country: CountryCode,
  onNumber: OnNumber,
  onBytes: (count: number) => void,
): AsyncGenerator<void> {
  try {
    for await (const bytes of textsIn(file, onBytes)) yield* readText(bytes, name, country, onNumber)
  } catch (error) {
    throw damaged(error)
  }
}
