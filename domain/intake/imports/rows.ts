import { isFields, setField, type Fields } from '#domain/base/json.js'
import { LIMITS } from '#domain/leads/schema.js'
import { customFromText, REFUSAL_COLUMNS, unprotectCell } from '#domain/sheets/cells.js'
import { isErrorValue } from '#domain/sheets/doubts.js'
import type { Row } from '#domain/sheets/sheet.js'
import { contactTypeOf, withoutTextFormula } from '#domain/values/text.js'
import { type ColumnReading } from './readings.js'
import { PHONE_TARGETS } from '../map/field-names.js'

// What an export says about a lead's life in the Leadgate it came from. Backups carry these; imports do not.
export const BOOKKEEPING = ['id', 'client_id', 'test', 'status', 'status_reason', 'created_at', 'updated_at']

export const isExportHeader = (headers: string[]): boolean =>
  BOOKKEEPING.every((name) => headers.includes(name)) &&
  (headers.includes('consent.text') || headers.includes('consent'))

/** A cell's link in place of its label, as for "Certificate" or "Write to Ben", if it is what the column is for. */
export function linkedValue(label: string, link: string | undefined, target = ''): string | undefined {
  if (!link || contactTypeOf(label)) return undefined
  if (target === 'email') return /^mailto:([^?]+)/i.exec(link)?.[1]?.replaceAll('%40', '@')
  if (PHONE_TARGETS.includes(target))
    return /^(?:tel|callto):\/*(.+)/i.exec(link)?.[1]?.replaceAll('%20', ' ').replace(/%2b/i, '+')
  return target.endsWith('url') && /^https?:/i.test(link) && !/^https?:/i.test(label) ? link : undefined
}

export const plainCell = (cell: string): string =>
  isErrorValue(cell) ? '' : withoutTextFormula(cell.trim().replace(/\r\n?/g, '\n'))

/** An export has text such as 980 in its column, for people, and again in `custom`, for its type. An edited column wins. */
function restoreTexts(fields: Fields): void {
  const exact = typeof fields.custom === 'string' ? customFromText(fields.custom) : undefined
  if (!isFields(exact)) return
  for (const [key, text] of Object.entries(exact)) {
    if (typeof text !== 'string' || !Object.hasOwn(fields, `custom.${key}`)) continue
    if (JSON.stringify(fields[`custom.${key}`]) === JSON.stringify(customFromText(text)))
      fields[`custom.${key}`] = text
    delete exact[key]
  }
  fields.custom = exact
}

/** Makes a function that gives a row's cells under their headers, as a posted lead would have them. */
export function rowReader(columns: ColumnReading[], isExport: boolean): (row: Row) => unknown {
  // A file of refused rows is its source again, with one more mark on some cells.
  const isRefused = REFUSAL_COLUMNS.every((name) => columns.some(({ header }) => header === name))
  // An export's `custom` column holds either a JSON object or its text for null, whatever that was set to.
  const nullText = columns
    .find(({ header }) => header === 'custom')
    ?.sample.find((cell) => !cell.startsWith('{'))
  const leftOut = new Set(columns.filter(({ reading }) => !reading).map(({ header }) => header))

  return ({ cells, links, record }) => {
    if (isFields(record))
      return Object.fromEntries(Object.entries(record).filter(([name]) => !leftOut.has(name)))
    if (record !== undefined) return record
    const fields: Fields = {}
    // Each value takes at least four bytes, so one of more values than this is refused for its size anyway.
    let room = LIMITS.leadBytes / 4
    cells.forEach((cell, index) => {
      if (cell === '' || room <= 0) return
      const { header = `column ${index + 1}`, reading } = columns[index] ?? {}
      let text = isRefused ? unprotectCell(cell) : cell
      text = !isExport ? plainCell(text) : text === nullText ? '' : unprotectCell(text)
      if (reading === null || text.trim() === '') return
      room--

      const link = isExport ? undefined : links?.get(index)
      const linked = linkedValue(text, link, reading?.target)
      if (link && !linked && !contactTypeOf(text) && !link.includes(text))
        fields[`custom.${header} link`] = link
      const value = isExport && header.startsWith('custom.') ? customFromText(text) : (linked ?? text)
      setField(fields, header, Object.hasOwn(fields, header) ? [fields[header], value].flat() : value)
    })
    if (isExport) restoreTexts(fields)
    return fields
  }
}
