import { isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'

const MARKS: [hex: string, encoding: string][] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
]

/** UTF-16 or UTF-32, if the bytes start with its mark. */
export function markedEncodingOf(head: Buffer): string | undefined {
  const start = head.subarray(0, 4).toString('hex')
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1]
}

/** The same, or UTF-16 without a mark: text is mostly ASCII here, so every other byte is zero. */
export function unicodeEncodingOf(head: Buffer): string | undefined {
  const zeros = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length
  const isEveryOther = (parity: number) => zeros(parity) > head.length / 4
  return markedEncodingOf(head) ?? (isEveryOther(1) ? 'utf-16le' : isEveryOther(0) ? 'utf-16be' : undefined)
}

const UTF8_CHARACTERS = /(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})+/g

/** Text that is UTF-8 but for a few bytes, which are read as windows-1252. Undefined if none of it is UTF-8. */
export function withStrayBytes(bytes: Buffer): string | undefined {
  const pieces: string[] = []
  let done = 0
  for (const { 0: run, index } of bytes.toString('latin1').matchAll(UTF8_CHARACTERS)) {
    const characters = bytes.subarray(index, index + run.length)
    if (!isUtf8(characters)) continue
    pieces.push(iconv.decode(bytes.subarray(done, index), 'windows-1252'), characters.toString())
    done = index + run.length
  }
  if (pieces.length === 0) return undefined
  return [...pieces, iconv.decode(bytes.subarray(done), 'windows-1252')].join('').replace(/^\uFEFF/, '')
}
