import { Command } from 'commander'

export interface OutputOptions {
  json?: boolean
}

export const SHOWN_ONCE = 'Keep the secret now: it cannot be shown again.'

/** A subcommand that prints data. */
export const printing = (parent: Command, usage: string, description: string): Command =>
  parent.command(usage).description(description).option('--json', 'print JSON')

/** Stored text must not be able to move the cursor or retitle the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ')

function cell(value: unknown): string {
  if (value === null || value === undefined) return '-'
  if (Array.isArray(value)) return value.map(cell).join(', ') || '-'
  return printable(typeof value === 'string' ? value : JSON.stringify(value))
}

function printRows(rows: string[][]): void {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? []
  for (const row of rows)
    console.log(
      row
        .map((text, column) => text.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
}

export function printRecord(record: object, { json }: OutputOptions, footnote?: string): void {
  if (json) return console.log(JSON.stringify(record, null, 2))
  printRows(Object.entries(record).map(([name, value]) => [name, cell(value)]))
  if (footnote) console.log(`\n${footnote}`)
}

export function printTable<T>(records: T[], columns: (keyof T & string)[], { json }: OutputOptions): void {
  if (json) return console.log(JSON.stringify(records, null, 2))
  printRows([
    columns.map((name) => name.toUpperCase()),
    ...records.map((record) => columns.map((name) => cell(record[name]))),
  ])
}
