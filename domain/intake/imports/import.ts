import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { setImmediate as yieldToOthers } from 'node:timers/promises'
import type { Db } from '#db/connection.js'
import type { Client } from '#domain/access/snapshot.js'
import { prefixedId } from '#domain/base/ids.js'
import { note, Problem, type FieldNote } from '#domain/base/problem.js'
import { hasChecks } from '#domain/buying/checks/later.js'
import { toLead, type Column, type Lead } from '#domain/leads/schema.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { doubtsOf } from '#domain/sheets/doubts.js'
import type { Row } from '#domain/sheets/sheet.js'
import { chunksOf } from '#domain/sheets/spool.js'
import { dataRows, shapeOf, type FileOptions } from '#domain/sheets/table.js'
import { addTo, Imports, rowsIn, type Totals } from '../books/imports.js'
import { dryRun, type Cost } from '../decide/dry-run.js'
import type { Intake } from '../intake.js'
import { checkedMap } from '../map/field-names.js'
import { scrub } from '../map/scrub.js'
import { toResult, type Outcome, type Result } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'
import { openLeadFile } from './lead-file.js'
import { earlierImport, importWithReading, recordEnd, recordStart, type ImportRecord } from './records.js'

// A single post waits for at most one such write.
const ROWS_PER_WRITE = 500
// A ping waits while a write is decided, and a write waits for its rows' checks. Small writes make an import a quarter slower.
const ROWS_PER_SMALL_WRITE = 75
const CHARACTERS_PER_WRITE = 1_000_000
// Meanwhile the writer cannot go on with the batch before, and PostgreSQL would sit idle.
const ROWS_AT_A_STRETCH = 25
const PREVIEW_LEADS = 100

export interface ImportOptions extends Omit<FileOptions, 'country'> {
  dryRun?: boolean
  fieldMap?: Record<string, string>
  /** For the import's record. */
  fileName?: string
  /** The id of an import of the same file, which goes on after its last stored row. */
  resume?: string
}

type RowResult = Result & { row: number; cells: string[] }
type PreviewLead = Omit<Lead, 'id' | 'client_id' | 'created_at' | 'updated_at'>

/** A file that has been read through and found sound. Nothing is stored until `results` is consumed. */
export interface Import {
  /** A dry run has none. */
  import_id?: string
  /** A workbook's, of those that were open to it. The first is the one that was read. */
  sheets: string[]
  columns: Column[]
  warnings: FieldNote[]
  total: number
  /** What a resumed import had come to before. `totals` starts from there. */
  resumed?: Totals
  /** In a dry run, the newest import of the same file for the same client. */
  earlier?: ImportRecord
  results: AsyncGenerator<RowResult[]>
  /** These three fill up as `results` is consumed. */
  totals: Totals
  preview?: PreviewLead[]
  cost: Cost
}

interface Batch {
  rows: Row[]
  submissions: Submission[]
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
  try {
    for await (const { rows, submissions } of batches) {
      const done = await pending
      pending = decide(submissions).then((outcomes) => [rows, outcomes])
      // It is awaited only in the next round.
      pending.catch(() => undefined)
      if (done) yield done
    }
    if (pending) yield await pending
  } finally {
    // If the reader has left, the import is not over until this write is.
    await pending?.catch(() => undefined)
  }
}

async function importToResume(db: Db, { actor, owner }: Sender, id: string, digest: string) {
  const record = await importWithReading(db, actor, id)
  const why =
    (record.client_id !== owner.client_id && "it is another client's") ||
    (record.undone !== null && 'it was undone') ||
    (record.digest !== digest && 'this is not the file that it began with')
  if (why) throw new Problem('conflict', `The import cannot be resumed, because ${why}.`)
  return record
}

const partOfImport =
  (id: string, rowsBefore: number) =>
  (job: Job<Outcome[]>): Job<Outcome[]> =>
  (round) => {
    round.book(Imports).ask(id)
    const decide = job(round)
    return () => round.book(Imports).advance(id, rowsBefore, decide)
  }

const ownerWarnings = ({ disabled, test_mode }: Client): FieldNote[] => [
  ...(disabled
    ? [note('client_id', 'doubtful', 'is disabled, and its leads are called and charged all the same')]
    : []),
  ...(test_mode
    ? [note('client_id', 'doubtful', 'is in test mode, so these are test leads, which are not called')]
    : []),
]

export async function openImport(
  intake: Intake,
  sender: Sender,
  file: FileHandle,
  given: ImportOptions,
): Promise<Import> {
  const { db } = intake
  const digest = await digestOf(file)
  const begun =
    given.resume === undefined ? undefined : await importToResume(db, sender, given.resume, digest)
  const options = {
    ...given,
    sheet: begun ? begun.reading?.sheet : given.sheet,
    encoding: given.encoding ?? begun?.reading?.encoding,
    fieldMap: { ...begun?.reading?.fieldMap, ...given.fieldMap },
  }
  const own = intake.profileOf(sender.owner)
  const maps = { client: sender.owner.field_map, file: checkedMap(options.fieldMap) }
  const opened = await openLeadFile(file, { ...options, country: own.locale.country }, maps)
  const { table, total, columns, sheets } = opened
  if (begun && begun.total !== total)
    throw new Problem(
      'conflict',
      'The import cannot be resumed, because the file has other rows when it is read like this.',
    )
  const import_id = options.dryRun ? undefined : (begun?.id ?? prefixedId('imp'))
  const resumed = begun && {
    accepted: begun.accepted,
    duplicates: begun.duplicates,
    rejected: begun.rejected,
  }
  const totals = { accepted: 0, duplicates: 0, rejected: 0, ...resumed }
  const profile = {
    ...own,
    read: opened.readName,
    isNews: opened.isNews,
    locale: { ...own.locale, dateOrder: opened.dateOrder },
  }
  const shape = shapeOf(table)
  const isChecked = !options.dryRun && (await hasChecks(db))
  const cost: Cost = {}

  async function prepareRows(rows: Row[]): Promise<Submission[]> {
    const submissions = await intake.prepare(rows.map(opened.readRow), sender, profile)
    submissions.forEach((submission, index) => {
      const row = rows[index] as Row
      submission.inFile = import_id ? { import_id, import_row: row.number } : undefined
      submission.bareId ||= opened.hasBareIds
      submission.test ||= opened.isTest(row)
      submission.fileRow = `${digest}${table.sheet.name ?? ''}:${row.number}`
    })
    return submissions
  }

  async function* batches(): AsyncGenerator<Batch> {
    let batch: Batch = { rows: [], submissions: [] }
    let characters = 0
    let toSkip = resumed ? rowsIn(resumed) : 0
    for await (const all of dataRows(table)) {
      const some = all.slice(toSkip)
      toSkip = Math.max(0, toSkip - all.length)
      for (let at = 0; at < some.length; at += ROWS_AT_A_STRETCH) {
        await yieldToOthers()
        const rows = some.slice(at, at + ROWS_AT_A_STRETCH)
        batch.rows.push(...rows)
        batch.submissions.push(...(await prepareRows(rows)))
        for (const { cells } of rows) for (const cell of cells) characters += cell.length
        const size = isChecked || intake.isPinged ? ROWS_PER_SMALL_WRITE : ROWS_PER_WRITE
        if (batch.rows.length < size && characters < CHARACTERS_PER_WRITE) continue
        yield batch
        batch = { rows: [], submissions: [] }
        characters = 0
      }
    }
    yield batch
  }

  const preview: PreviewLead[] | undefined = options.dryRun ? [] : undefined

  function report(outcome: Outcome, row: Row): RowResult {
    if (outcome.outcome === 'accepted' && preview && preview.length < PREVIEW_LEADS) {
      const { id, client_id, created_at, updated_at, ...shown } = toLead(outcome.lead)
      preview.push(shown)
    }
    const result = toResult(outcome, sender.actor)
    result.lead_id ||= null
    // Doubts about a row itself hold whether its lead is accepted or not.
    result.warnings = result.warnings.concat(doubtsOf(row, shape))
    return Object.assign({ row: row.number, cells: row.cells }, result)
  }

  async function* results(
    decide: (submissions: Submission[]) => Promise<Outcome[]>,
  ): AsyncGenerator<RowResult[]> {
    for await (const [rows, outcomes] of overlapped(batches(), async (batch) =>
      addTo(totals, await decide(batch)),
    )) {
      yield outcomes.map((outcome, index) => report(outcome, rows[index] as Row))
    }
  }

  async function* recorded(id: string): AsyncGenerator<RowResult[]> {
    const { fieldMap, encoding } = options
    const reading = {
      headers: columns.map(({ header }) => header),
      fieldMap,
      encoding,
      sheet: table.sheet.name,
    }
    const file_name = options.fileName?.slice(0, 255).toWellFormed() ?? null
    await recordStart(
      db,
      sender,
      { id, total, file_name, digest, reading: scrub(reading, []) as typeof reading },
      !!begun,
    )
    try {
      yield* results((submissions) =>
        intake.inTurn(sender, submissions.length, () =>
          intake.commit({ sender, submissions }, partOfImport(id, rowsIn(totals))),
        ),
      )
    } finally {
      await recordEnd(db, id)
    }
  }

  return {
    ...{ import_id, sheets, columns, total, resumed, totals, preview, cost },
    warnings: [...ownerWarnings(sender.owner), ...opened.warnings],
    earlier: options.dryRun ? await earlierImport(db, sender, digest, table.sheet.name) : undefined,
    results: import_id ? recorded(import_id) : results(dryRun(db, sender, intake.writer.settings, cost)),
  }
}
