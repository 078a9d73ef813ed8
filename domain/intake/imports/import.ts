import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { fieldProblem, note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import { toLead, type Column, type Lead } from '#domain/leads/schema.js'
import { strayQuote } from '#domain/sheets/csv.js'
import type { Row } from '#domain/sheets/sheet.js'
import { chunksOf } from '#domain/sheets/spool.js'
import { checkTable, dataRows, openTable, type FileOptions, type Table } from '#domain/sheets/table.js'
import { dryRun } from '../decide/dry-run.js'
import type { Intake } from '../intake.js'
import { fieldMapErrors, nameReader, type ReadName } from '../map/field-names.js'
import { toResult, type Outcome, type Result } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'
import { isExportHeader, rowReader } from './columns.js'

// A single post waits for at most one such write.
const ROWS_PER_WRITE = 500
const CHARACTERS_PER_WRITE = 1_000_000
const PREVIEW_LEADS = 100

export interface ImportOptions extends Omit<FileOptions, 'country'> {
  dryRun?: boolean
  fieldMap?: Record<string, string>
}

export type RowResult = Result & { row: number; cells: string[] }
export type PreviewLead = Omit<Lead, 'id' | 'client_id' | 'created_at' | 'updated_at'>

export interface Totals {
  accepted: number
  duplicates: number
  rejected: number
}

/** A file that has been read through and found sound. Nothing is stored until `results` is consumed. */
export interface Import {
  columns: Column[]
  warnings: FieldNote[]
  total: number
  results: AsyncGenerator<RowResult[]>
  /** These two fill up as `results` is consumed. */
  totals: Totals
  preview?: PreviewLead[]
}

interface Batch {
  rows: Row[]
  submissions: Submission[]
}

function noContactColumn({ sheet }: Table, read: ReadName): Problem {
  const [widest] = sheet.head.toSorted((a, b) => b.cells.length - a.cells.length)
  if (!widest)
    return new Problem('unreadable_file', 'The file is empty, or its first row has an unclosed quote (").')
  const { columns } = rowReader(widest.cells.slice(0, 250), read)
  const names = columns.slice(0, 12).map(({ header }) => quote(header))
  const advice = 'The file needs a header row that names one, or a field_map that says which it is.'
  return new Problem('unreadable_file', `No phone or e-mail column among ${names.join(', ')}. ${advice}`, {
    columns,
  })
}

async function digestOf(file: FileHandle): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of chunksOf(file)) hash.update(chunk)
  return hash.digest('base64url').slice(0, 22)
}

/** Decides each batch while the next one is being read, and never two at once, so rows keep their order. */
async function* overlapped(
  batches: AsyncIterable<Batch>,
  decide: (batch: Submission[]) => Promise<Outcome[]>,
) {
  let pending: Promise<[Row[], Outcome[]]> | undefined
  for await (const { rows, submissions } of batches) {
    const done = await pending
    pending = decide(submissions).then((outcomes) => [rows, outcomes])
    // It is awaited in the next round, unless the reader has left by then.
    pending.catch(() => undefined)
    if (done) yield done
  }
  if (pending) yield await pending
}

export async function openImport(
  intake: Intake,
  sender: Sender,
  file: FileHandle,
  options: ImportOptions,
): Promise<Import> {
  const { fieldMap = {} } = options
  const mapErrors = fieldMapErrors(fieldMap)
  if (mapErrors.length > 0) throw fieldProblem(mapErrors)
  const profile = { ...intake.profileOf(sender.owner), read: nameReader(sender.owner.field_map, fieldMap) }
  const contact = ['phone', 'other_phone', 'email']
  const table = await openTable(file, { ...options, country: profile.locale.country }, profile.read, contact)
  if (!table.header) throw noContactColumn(table, profile.read)
  // An export has Leadgate's names, whatever the client's own names mean.
  if (isExportHeader(table.header.cells)) profile.read = nameReader(fieldMap)
  const below = table.sheet.head.slice(table.sheet.head.indexOf(table.header) + 1).map(({ cells }) => cells)
  const reader = rowReader(table.header.cells, profile.read, below)
  const total = await checkTable(table)
  // With phones and e-mails unmatched, only a row's place in the file can stop a second import of it.
  const digest = intake.settings.DUPLICATE_WINDOW_DAYS === 0 ? await digestOf(file) : undefined

  // Doubts about a row itself hold whether its lead is accepted or not.
  const rowNotes = new WeakMap<Row, FieldNote[]>()

  async function prepareRows(rows: Row[]): Promise<Submission[]> {
    const { delimiter, name = '' } = table.sheet
    const notes = rows.map((row) =>
      delimiter && strayQuote(row, delimiter, reader.columns.length)
        ? [
            note(
              'row',
              'doubtful',
              'a quoted cell spans lines that look like rows of their own; check its quotes',
            ),
          ]
        : [],
    )
    const sent = rows.map(({ cells }, index) => reader.read(cells, notes[index] ?? []))
    const submissions = await intake.prepare(sent, sender, profile)
    submissions.forEach((submission, index) => {
      if (notes[index]?.length) rowNotes.set(rows[index] as Row, notes[index])
      // An export holds the ids of many clients, and they may coincide.
      submission.bareId ||= reader.isExport
      submission.fileRow = digest && `${digest}${name}:${rows[index]?.number}`
    })
    return submissions
  }

  async function* batches(): AsyncGenerator<Batch> {
    let batch: Batch = { rows: [], submissions: [] }
    let characters = 0
    for await (const some of dataRows(table)) {
      for (let at = 0; at < some.length; at += ROWS_PER_WRITE) {
        const rows = some.slice(at, at + ROWS_PER_WRITE)
        batch.rows.push(...rows)
        batch.submissions.push(...(await prepareRows(rows)))
        for (const { cells } of rows) for (const cell of cells) characters += cell.length
        if (batch.rows.length < ROWS_PER_WRITE && characters < CHARACTERS_PER_WRITE) continue
        yield batch
        ;[batch, characters] = [{ rows: [], submissions: [] }, 0]
      }
    }
    yield batch
  }

  const totals = { accepted: 0, duplicates: 0, rejected: 0 }
  const preview: PreviewLead[] | undefined = options.dryRun ? [] : undefined

  function report(outcome: Outcome, row: Row): RowResult {
    totals[
      outcome.outcome === 'accepted'
        ? 'accepted'
        : outcome.outcome === 'duplicate'
          ? 'duplicates'
          : 'rejected'
    ]++
    if (outcome.outcome === 'accepted' && preview && preview.length < PREVIEW_LEADS) {
      const { id, client_id, created_at, updated_at, ...shown } = toLead(outcome.lead)
      preview.push(shown)
    }
    const result = toResult(outcome, sender.actor)
    result.lead_id ||= null
    result.warnings = result.warnings.concat(rowNotes.get(row) ?? [])
    return Object.assign({ row: row.number, cells: row.cells }, result)
  }

  async function* results(): AsyncGenerator<RowResult[]> {
    const decide = options.dryRun
      ? dryRun(intake.db, sender, intake.settings)
      : (submissions: Submission[]) => intake.commit(sender, submissions)
    for await (const [rows, outcomes] of overlapped(batches(), decide)) {
      yield outcomes.map((outcome, index) => report(outcome, rows[index] as Row))
    }
  }

  return { columns: reader.columns, warnings: table.warnings, total, results: results(), totals, preview }
}
