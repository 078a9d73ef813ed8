/** Columns that Leadgate adds to a file of refused rows. The import knows them, so the file can be sent back. */
export const REFUSAL_COLUMNS = ['leadgate_row', 'leadgate_reason']

// What a spreadsheet would run as a formula, or strip of leading zeros or last digits, and the mark itself.
const NEEDS_MARK = /^\s*[=+\-@＝＋－＠]|^[\t\r\n']|^0\d[\d -]*$|^\d{12,}$|^\d+(\.\d+)?e\+?\d+$/i

/** A cell that a spreadsheet shows as text. An import of Leadgate's own files takes the apostrophe off again. */
export const protectCell = (text: string): string => (NEEDS_MARK.test(text) ? `'${text}` : text)

export const unprotectCell = (cell: string): string => cell.replace(/^'/, '')

export const toCell = (value: unknown): string =>
  typeof value === 'string' ? value : value === null || value === undefined ? '' : JSON.stringify(value)

function readJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Text such as 980 or true. Its cell shows it bare, and would read back as a number or a boolean. */
export const looksTyped = (value: unknown): boolean =>
  typeof value === 'string' &&
  value === value.trim() &&
  ['number', 'boolean'].includes(typeof readJson(value))

/** A custom value as a cell: JSON, except for text that cannot be taken for it, or that `looksTyped`. */
export function customToText(value: unknown): string {
  const isPlain =
    typeof value === 'string' &&
    value !== '' &&
    value === value.trim() &&
    (readJson(value) === undefined || looksTyped(value))
  return isPlain ? value : JSON.stringify(value)
}

export function customFromText(text: string): unknown {
  const value = readJson(text)
  return value === undefined ? text : value
}
