import type { FileHandle } from 'node:fs/promises'
import { isFields } from '#domain/base/json.js'
import { note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import type { Column } from '#domain/leads/schema.js'
import { unreadable, type Row } from '#domain/sheets/sheet.js'
import { checkTable, openTables, type FileOptions, type Table } from '#domain/sheets/table.js'
import { orderOfDate, type DateOrder } from '#domain/values/dates.js'
import { readBoolean } from '#domain/values/text.js'
import { CONTACT_TARGETS, isMapped, nameReader, type ReadName } from '../map/field-names.js'
import { unreadNote, type IsNews } from '../normalise/unread.js'
import {
  correctGuesses,
  describe,
  guessByValues,
  readColumns,
  unreadColumns,
  type ColumnReading,
} from './readings.js'
import { BOOKKEEPING, isExportHeader, plainCell, rowReader } from './rows.js'

/** A file of leads that has been read through and found sound, and how it is to be read. */
export interface LeadFile {
  table: Table
  sheets: string[]
  total: number
  columns: Column[]
  warnings: FieldNote[]
  readName: ReadName
  readRow: (row: Row) => unknown
  /** An export's test leads stay test leads, or they would be called and paid for. */
  isTest: (row: Row) => boolean
  /** Its ids cannot tell leads apart. */
  hasBareIds: boolean
  dateOrder?: DateOrder
  isNews: IsNews
}

// A partner's list of opt-outs may name its people by nothing but its own ids.
const OPT_OUT_TARGETS = ['external_id', 'do_not_call']

const namesOptOuts = ({ cells }: Row, read: ReadName) =>
  OPT_OUT_TARGETS.every((target) => cells.slice(0, 250).some((cell) => read(cell.trim()).target === target))

function noContactColumn(table: Table, read: ReadName): Problem {
  const [widest] = table.sheet.head.toSorted((a, b) => b.cells.length - a.cells.length)
  if (!widest) return unreadable('The file is empty, or its first row has an unclosed quote (").')
  const { columns } = describe(
    readColumns({ ...table, header: { ...widest, cells: widest.cells.slice(0, 250) } }, read),
  )
  const names = columns.slice(0, 12).map(({ header }) => quote(header))
  const advice = 'The file needs a header row that names one, or a field_map that says which it is.'
  return new Problem('unreadable_file', `No phone or e-mail column among ${names.join(', ')}. ${advice}`, {
    columns,
  })
}

/** A dialler's `vendor_lead_code` is as often the vendor's own code. So is any id that most rows share. */
class IdColumn {
  isShared: boolean
  private readonly at: number
  private readonly seen?: Set<string>

  constructor(columns: ColumnReading[]) {
    const ids = columns.filter(({ reading }) => reading?.target === 'external_id')
    const [best] = ids.sort((a, b) => (a.reading?.rank ?? 0) - (b.reading?.rank ?? 0))
    const column = best?.reading && !isMapped(best.reading) ? best : undefined
    const given = column?.sample.filter(Boolean) ?? []
    this.at = column ? columns.indexOf(column) : -1
    this.isShared = given.length > 2 && 2 * new Set(given).size < given.length
    if (/vendor/i.test(column?.header ?? '')) this.seen = new Set()
  }

  inspect({ cells }: Row): void {
    const id = this.isShared ? undefined : cells[this.at]?.trim().slice(0, 100)
    if (id && this.seen) this.isShared = this.seen.size === this.seen.add(id).size
  }
}

export async function openLeadFile(
  file: FileHandle,
  options: FileOptions,
  maps: { client: Record<string, string>; file: Record<string, string> },
  wanted = CONTACT_TARGETS,
): Promise<LeadFile> {
  let read = nameReader(maps.client, maps.file)
  const [table, ...others] = await openTables(file, options, { read, wanted })
  // An export has Leadgate's names, whatever the client's own names mean.
  const isExport = isExportHeader(table.header?.cells ?? [])
  if (isExport) read = nameReader(maps.file)
  const columns = readColumns(table, read)
  const withoutFileMap = nameReader(maps.client)
  const optOuts = columns.find(
    ({ header, reading }) => !reading && withoutFileMap(header).target === 'do_not_call',
  )
  if (optOuts)
    throw new Problem(
      'invalid',
      `The column ${quote(optOuts.header)} holds opt-outs, so it cannot be left out. If it means something else, read it as custom.`,
    )
  for (const column of columns)
    if (isExport && [...BOOKKEEPING, 'client_name'].includes(column.header)) column.reading = null
  correctGuesses(columns)
  if (!isExport) guessByValues(columns, options.country)
  const hasWanted = columns.some(({ reading }) => wanted.includes(reading?.target ?? ''))
  if (!hasWanted && !table.sheet.header) {
    // These names come second, because "Do not call" is as often the title above a list of numbers.
    if (wanted === CONTACT_TARGETS && table.sheet.head.some((row) => namesOptOuts(row, read)))
      return openLeadFile(file, options, maps, OPT_OUT_TARGETS)
    throw noContactColumn(table, read)
  }

  const ids = new IdColumn(columns)
  const dates = columns.flatMap(({ reading }, at) => (reading?.target === 'consent.given_at' ? at : []))
  const orders = new Set<DateOrder>()
  const { total, warnings } = await checkTable(table, (row) => {
    ids.inspect(row)
    for (const order of dates.flatMap((at) => orderOfDate(plainCell(row.cells[at] ?? '')) ?? []))
      orders.add(order)
  })
  const described = describe(columns)
  const warn = (code: string, text: string) => warnings.push(note('file', code, text))
  for (const { sheet } of others.filter(({ isNamed }) => isNamed)) {
    warn('skipped', `the sheet ${quote(sheet.name ?? '')} was not read; set sheet to import it`)
  }
  if (!table.isNamed)
    warn(
      'guessed',
      table.header
        ? `row ${table.header.number} was taken as the header`
        : 'has no header, so its columns are numbered',
    )
  if (ids.isShared && !isExport)
    warn('doubtful', 'rows share their ids, so only phones and e-mails tell its leads apart')
  if (orders.size > 1) warn('doubtful', 'has dates with the day first, and dates with the month first')
  const unread = isExport ? [] : unreadColumns(columns)
  warnings.push(...unread.map(({ field, header }) => unreadNote(field, header, 'file')))

  const testAt = columns.findIndex(({ header }) => header === 'test')
  const readings = new Map(
    columns.flatMap(({ header, reading }) => (reading ? [[header, { ...reading, isShown: true }]] : [])),
  )
  return {
    table,
    sheets: [table, ...others].flatMap(({ sheet }) => sheet.name ?? []),
    total,
    columns: described.columns,
    warnings: [...warnings, ...described.warnings],
    readName: (name) => readings.get(name) ?? read(name),
    readRow: rowReader(columns, isExport),
    isTest: ({ cells, record }) =>
      isExport && readBoolean(isFields(record) ? record.test : cells[testAt]) === true,
    // An export holds the ids of many clients, and they may coincide.
    hasBareIds: isExport || ids.isShared,
    dateOrder: orders.size === 1 ? [...orders][0] : undefined,
    isNews: (field, name) => field !== 'first_name' && !unread.some(({ header }) => header === name),
  }
}
