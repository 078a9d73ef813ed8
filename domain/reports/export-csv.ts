import { stringify } from 'csv-stringify/sync'
import Type, { type Static } from 'typebox'
import { Matching, OneOf } from '#domain/base/schema.js'
import { CONSENT_FIELDS, LEAD_COLUMNS, type Lead } from '#domain/leads/schema.js'
import { customToText, looksTyped, protectCell } from '#domain/sheets/cells.js'
import { NEEDS_QUOTES } from '#domain/sheets/write.js'

const DELIMITERS: Record<string, string> = { comma: ',', semicolon: ';', tab: '\t', pipe: '|' }

export const CsvOptions = Type.Object({
  delimiter: Type.Optional(
    OneOf(Object.entries(DELIMITERS).flat(), {
      description: 'comma, semicolon, tab or pipe.',
      default: 'comma',
    }),
  ),
  quote: Type.Optional(OneOf(['minimal', 'all'], { description: 'minimal or all.', default: 'minimal' })),
  line_end: Type.Optional(OneOf(['crlf', 'lf'], { description: 'crlf or lf.', default: 'crlf' })),
  null: Type.Optional(
    Matching(
      "^([^=+@'{\\s\\p{Cc}-]\\P{Cc}{0,19}(?<!\\s)|-|)$",
      'must be up to 20 characters that cannot start a formula, such as NULL',
      {
        description: 'The text for an absent value. By default, none.',
      },
    ),
  ),
})
export type CsvOptions = Static<typeof CsvOptions>

const PLAIN_COLUMNS = LEAD_COLUMNS.filter((column) => column !== 'custom' && column !== 'consent')

/**
 * Writes leads as CSV that a spreadsheet shows as text, and that an import reads back unchanged. Each of
 * `customKeys` gets a column; a lead's other custom values go, as JSON, in the column `custom`, and so does text that its
 * own column would give back as a number.
 */
export function csvWriter(
  customKeys: string[],
  options: CsvOptions,
  clientNames?: Map<string, string>,
): { header: string; rows(leads: Lead[]): string } {
  const { delimiter = ',', null: nullText = '' } = options
  const write = (records: string[][]) =>
    stringify(records, {
      delimiter: DELIMITERS[delimiter] ?? delimiter,
      record_delimiter: options.line_end === 'lf' ? '\n' : '\r\n',
      quoted: options.quote === 'all',
      quoted_empty: options.quote === 'all' || undefined,
      quoted_match: NEEDS_QUOTES,
    })
  const cell = (value: string | boolean | null | undefined) => {
    if (value === null || value === undefined) return nullText
    return String(value) === nullText ? `'${nullText}` : protectCell(String(value))
  }
  const hasColumn = new Set(customKeys)

  function toRecord(lead: Lead): string[] {
    const others = Object.entries(lead.custom).filter(
      ([key, value]) => !hasColumn.has(key) || looksTyped(value),
    )
    return [
      ...(clientNames ? [clientNames.get(lead.client_id)] : []),
      ...PLAIN_COLUMNS.map((column) => lead[column]),
      ...CONSENT_FIELDS.map((field) => lead.consent?.[field]),
      ...customKeys.map((key) => (Object.hasOwn(lead.custom, key) ? customToText(lead.custom[key]) : null)),
      others.length > 0 ? JSON.stringify(Object.fromEntries(others)) : null,
    ].map(cell)
  }

  const names = [
    ...(clientNames ? ['client_name'] : []),
    ...PLAIN_COLUMNS,
    ...CONSENT_FIELDS.map((field) => `consent.${field}`),
    ...customKeys.map((key) => `custom.${key}`),
    'custom',
  ]
  // Without the mark, Excel reads UTF-8 as the local code page.
  return { header: `\uFEFF${write([names])}`, rows: (leads) => write(leads.map(toRecord)) }
}
