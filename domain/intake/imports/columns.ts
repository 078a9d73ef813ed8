import { setField, type Fields } from '#domain/base/json.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { LIMITS, type Column } from '#domain/leads/schema.js'
import { customFromText, REFUSAL_COLUMNS, unprotectCell } from '#domain/sheets/cells.js'
import { credentialKind, type ReadName } from '../map/field-names.js'

export interface RowReader {
  columns: Column[]
  /** The file is Leadgate's own export. */
  isExport: boolean
  /** A row's cells under their headers, as a posted lead would have them. */
  read(cells: string[], warnings: FieldNote[]): Fields
}

// What an export says about a lead's life in the Leadgate it came from. Backups carry these; imports do not.
const BOOKKEEPING = ['id', 'client_id', 'test', 'status', 'status_reason', 'created_at', 'updated_at']

export const isExportHeader = (headers: string[]): boolean =>
  [...BOOKKEEPING, 'consent.text'].every((name) => headers.includes(name))

/** `sample` is some of the rows below the header. */
export function rowReader(headerCells: string[], readName: ReadName, sample: string[][] = []): RowReader {
  const headers = headerCells.map((cell, index) => cell.trim() || `column ${index + 1}`)
  const isExport = isExportHeader(headers)
  const ignored = [...(isExport ? BOOKKEEPING : []), ...REFUSAL_COLUMNS]
  // A file of refused rows is its source again, with one more mark on some cells.
  const isRefused = REFUSAL_COLUMNS.every((name) => headers.includes(name))
  // An export's `custom` column holds either a JSON object or its text for null, whatever that was set to.
  const overflow = isExport ? sample.map((cells) => cells[headers.indexOf('custom')] ?? '') : []
  const nullText = overflow.find((cell) => !cell.startsWith('{'))
  const columns = headers.map((header) => ({
    header,
    field: ignored.includes(header) || credentialKind(header) ? null : readName(header).target,
  }))

  function read(cells: string[], warnings: FieldNote[]): Fields {
    const fields: Fields = {}
    if (cells.slice(columns.length).some((cell) => cell.trim() !== '')) {
      warnings.push(note('row', 'doubtful', 'has more cells than the header, so it may be out of step'))
    }
    // Each value takes at least four bytes, so one of more values than this is refused for its size anyway.
    let room = LIMITS.leadBytes / 4
    cells.forEach((cell, index) => {
      if (cell === '' || room <= 0) return
      const { header = `column ${index + 1}`, field } = columns[index] ?? {}
      let text = cell.includes('\r') && !isExport ? cell.replace(/\r\n?/g, '\n') : cell
      if (isRefused) text = unprotectCell(text)
      if (isExport) text = text === nullText ? '' : unprotectCell(text)
      if (field === null || text.trim() === '') return
      room--

      const isTyped = isExport && header.startsWith('custom.')
      const value = isTyped ? customFromText(text) : isExport ? text : text.trim()
      setField(fields, header, Object.hasOwn(fields, header) ? [fields[header], value].flat() : value)
    })
    return fields
  }
  return { columns, isExport, read }
}
