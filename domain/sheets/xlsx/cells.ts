import { DAY } from '#domain/base/time.js'

// ECMA-376 §18.8.30: the built-in formats that show a date or a time.
const BUILT_IN_FORMATS: Record<string, string> = {
  ...Object.fromEntries([14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 57].map((id) => [id, 'yyyy-mm-dd'])),
  ...Object.fromEntries([18, 19, 20, 21, 45, 46, 47].map((id) => [id, 'h:mm:ss'])),
}
const DAYS_TO_1970 = { 1900: 25_569, 1904: 24_107 }

export type DateSystem = keyof typeof DAYS_TO_1970

/** A number format, less the literal text and the colours, locales and conditions in brackets. */
export function formatCode(id: string, custom: Map<string, string>): string {
  const code = custom.get(id) ?? BUILT_IN_FORMATS[id] ?? ''
  return /^general$/i.test(code) ? '' : code.replace(/"[^"]*"|\[[^\]]*\]|[_*].|\\[^-]|\\/g, '')
}

/** A number cell as text. A date comes out as ISO 8601 without an offset, since a workbook has none. */
export function numberText(raw: string, format: string, dates: DateSystem): string {
  const value = Number(raw)
  if (!Number.isFinite(value)) return raw
  if (/[ydhs]|m/i.test(format) && value >= 0 && value < 2_958_466) {
    const time = new Date(Math.round(((value - DAYS_TO_1970[dates]) * DAY) / 1000) * 1000).toISOString()
    if (!/[yd]/i.test(format) && value < 1) return time.slice(11, 19)
    return time.slice(0, Number.isInteger(value) ? 10 : 19).replace('T', ' ')
  }
  // Past 15 digits a workbook has rounded, and writing the exponent out would hide that.
  if (Math.abs(value) >= 1e15) return raw
  const text = String(Number(value.toPrecision(15)))
  // Formats such as 00000 are how a sheet shows the zeros that lead a ZIP code.
  return /^0{2,}$/.test(format) && /^\d+$/.test(text) ? text.padStart(format.length, '0') : text
}

/** §22.9.2.19: characters that XML cannot hold are written as _x000D_. */
export function unescapeText(text: string): string {
  if (!text.includes('_x')) return text
  return text.replace(/_x([\da-f]{4})_/gi, (_escape, hex: string) => String.fromCharCode(parseInt(hex, 16)))
}

/** The zero-based column of a reference such as AB12. */
export function columnOf(reference: string): number {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0] ?? 'A'
  return [...letters].reduce((column, letter) => column * 26 + parseInt(letter, 36) - 9, 0) - 1
}
