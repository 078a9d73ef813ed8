import { isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'
import { isSafeNumber, parse as parseLossless } from 'lossless-json'
import secureJson from 'secure-json-parse'
import { Problem, quote } from '../../domain/problem.js'

export const declaredCharset = (contentType = ''): string | undefined =>
  /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1]

/** Without a declared charset, bytes that are not UTF-8 are read as old pages and programs write them. */
export function decode(bytes: Buffer, charset?: string): string {
  if (charset && !iconv.encodingExists(charset)) {
    throw new Problem('unsupported_media_type', `The charset ${quote(charset)} is not known. Use UTF-8.`)
  }
  if (!charset || /^utf-?8$/i.test(charset)) {
    if (isUtf8(bytes)) return bytes.toString().replace(/^\uFEFF/, '')
    if (charset) throw new Problem('malformed', 'The body is declared as UTF-8, and is not.')
  }
  // Browsers mean windows-1252 by ISO-8859-1 (WHATWG Encoding §4.2).
  return iconv.decode(
    bytes,
    !charset || /^(iso-?8859-1|latin-?1|(us-)?ascii)$/i.test(charset) ? 'windows-1252' : charset,
  )
}

const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/

/** JSON in which a number too long for a double keeps every digit, as text. */
export function parseJson(text: string): unknown {
  try {
    const value: unknown = secureJson.parse(text, { constructorAction: 'ignore' })
    if (!MAY_LOSE_DIGITS.test(text)) return value
    return parseLossless(text, null, {
      parseNumber: (digits) => (isSafeNumber(digits, { approx: true }) ? Number(digits) : digits),
      onDuplicateKey: ({ newValue }) => newValue,
    })
  } catch (error) {
    const { message } = error as Error
    const position = /position \d+/.exec(message)?.[0]
    if (message.includes('prototype')) throw new Problem('malformed', 'A JSON key cannot be "__proto__".')
    throw new Problem('malformed', `The body is not valid JSON${position ? `: see ${position}` : ''}.`)
  }
}
