const CURRENCY = /\p{Sc}|^[A-Z]{1,3}(?=[\s\p{Sc}])|(?<=\s)[A-Z]{3}$/gu

/** A number as people write an amount: 12500, "$12,500", "12.500,50 €". A lone comma before three digits groups them. */
export function readNumber(value: unknown): number | undefined {
  if (typeof value === 'number') return value
  if (typeof value !== 'string' || value.length > 40 || !/\d/.test(value)) return undefined
  const text = value
    .trim()
    .replace(CURRENCY, '')
    .replace(/[\s'’]/g, '')
  if (/^[+-]?(\d+|\d{1,3}(,\d{2,3})*,\d{3})?(\.\d+)?$/.test(text)) return Number(text.replaceAll(',', ''))
  const hasDecimalComma = /^[+-]?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?$/.test(text)
  return hasDecimalComma ? Number(text.replaceAll('.', '').replace(',', '.')) : undefined
}
