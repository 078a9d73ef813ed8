import type { FileHandle } from 'node:fs/promises'
import iconv from 'iconv-lite'
import { unicodeEncodingOf } from '#domain/base/unicode.js'
import { openCsv } from './csv.js'
import type { EncodingHints } from './encoding.js'
import { openJsonLines } from './json-lines.js'
import { FILE_LIMITS, unreadable, type Sheet } from './sheet.js'
import { fileTooLarge, headOf } from './spool.js'

const HEAD_BYTES = 128 * 1024

/** Formats that are not read, by how their bytes start. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^\xd0\xcf.\xe0/, 'an old .xls workbook, or one with a password'],
  [/^%PDF/, 'a PDF'],
  [
    /^(7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd)|^.{257}ustar/s,
    'an archive other than zip or gzip',
  ],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'a picture'],
  [/^SQLite format/, 'an SQLite database'],
  [/^PAR1/, 'a Parquet file'],
  [/^\{\\rtf/, 'an RTF document'],
]
const OTHER_TEXTS: [RegExp, string][] = [
  [/^BEGIN:VCARD/i, 'a vCard'],
  [/^BEGIN:VCALENDAR/i, 'a calendar'],
  [/^(version: 1\s+)?dn: /i, 'an LDIF address book'],
  [/^ID;P/, 'a SYLK sheet'],
  [/^MIME-Version:/i, 'an e-mail, or a web page in one file'],
  [/^<.*<(\w+:)?Workbook\s/s, 'an Excel 2003 XML workbook'],
  [/^<.*<office:document\s/s, 'an OpenDocument file'],
  [/^\[\s*[{[\]]|^\{\s*\n/, 'one JSON document, and not JSON Lines'],
]
const OTHER_ZIPS: [RegExp, string][] = [
  [/^mimetype$/, 'an OpenDocument file, such as .ods'],
  [/^xl\/workbook\.bin$/, 'an .xlsb workbook'],
  [/^(word|ppt)\/(document|presentation)\.xml$/, 'a Word or PowerPoint document'],
  [/^Index\/Document\.iwa$/, 'an Apple Numbers document'],
]

function refuseAmong(formats: [RegExp, string][], ...texts: string[]): void {
  const format = formats.find(([pattern]) => texts.some((text) => pattern.test(text)))
  if (format) throw unreadable(`The file is ${format[1]}. Save it as xlsx or CSV.`)
}

async function openText(file: FileHandle, head: Buffer, hints: EncodingHints): Promise<Sheet[]> {
  refuseAmong(OTHER_FORMATS, head.subarray(0, 300).toString('latin1'))
  const start = iconv.decode(head.subarray(0, 8192), unicodeEncodingOf(head) ?? 'utf-8').trimStart()
  refuseAmong(OTHER_TEXTS, start)
  if (/^\{\s*"/.test(start)) return [await openJsonLines(file, head, hints)]
  if (!/^<[a-z!?][^@>]*>/i.test(start)) return openCsv(file, head, hints)
  if (/^<(\?xml|\w+>\s*<)/i.test(start) && !/<(html|table|body)\b/i.test(start))
    throw unreadable('The file is XML. Save it as xlsx or CSV.')
  if (!/<(html|table|meta|style|div|head|body)\b/i.test(start)) return openCsv(file, head, hints)
  const { openHtml } = await import('./html.js')
  return [await openHtml(file, head, hints)]
}

export interface SheetOptions extends EncodingHints {
  withHiddenSheets?: boolean
}

/**
 * A file's sheets, in whichever format its bytes say it is. Those of a CSV file are rival readings of it. The readers
 * of archives, workbooks and HTML are loaded when needed, as many instances never see one.
 */
export async function openSheets(
  file: FileHandle,
  hints: SheetOptions,
  isUnpacked = false,
): Promise<Sheet[]> {
  const { size } = await file.stat()
  if (size > FILE_LIMITS.bytes) throw fileTooLarge()
  if (size === 0) throw unreadable('The file is empty.')
  const head = await headOf(file, HEAD_BYTES)
  const start = head.subarray(0, 4).toString('hex')
  if (!/^(1f8b|504b0304|504b0506)/.test(start)) return openText(file, head, hints)

  const { gunzip, unzipTable, Zip } = await import('./archives.js')
  const zip = start.startsWith('1f8b') ? undefined : await Zip.open(file)
  if (zip) refuseAmong(OTHER_ZIPS, ...zip.names)
  if (zip?.has('_rels/.rels') || zip?.has('xl/workbook.xml')) {
    const { openXlsx } = await import('./xlsx/workbook.js')
    return openXlsx(file, zip, hints.withHiddenSheets)
  }
  if (isUnpacked) throw unreadable('The file is an archive inside an archive. Unpack it first.')
  // A Content-Type speaks of the archive, and not of what is in it.
  return openSheets(
    await (zip ? unzipTable(file, zip) : gunzip(file)),
    { ...hints, charset: undefined },
    true,
  )
}
