import { isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'
import { Problem, quote } from '#domain/base/problem.js'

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
