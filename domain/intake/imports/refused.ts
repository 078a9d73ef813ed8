import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { isFields } from '#domain/base/json.js'
import { everyPage, paginate } from '#domain/base/paging.js'
import { Problem } from '#domain/base/problem.js'
import { REJECTION_LIFE } from '#domain/leads/rejections.js'
import { protectCell, REFUSAL_COLUMNS, toCell } from '#domain/sheets/cells.js'
import { csvOf } from '#domain/sheets/write.js'
import { importWithReading } from './records.js'

/** A row's values under the file's headers. Columns that share a header were stored as one list. */
function cellsOf(data: unknown, headers: string[]): string[] {
  return headers.map((header, at) => {
    const stored = isFields(data) && Object.hasOwn(data, header) ? data[header] : undefined
    const isShared = headers.indexOf(header) !== headers.lastIndexOf(header)
    const value: unknown = isShared
      ? [stored].flat()[headers.slice(0, at).filter((one) => one === header).length]
      : stored
    return toCell(value)
  })
}

/** The rows that an import refused, with their reasons, as a file that can be mended and imported in turn. */
export async function refusedRowsCsv(db: Db, actor: Actor, id: string): Promise<AsyncGenerator<string>> {
  const { client_id, created_at, reading } = await importWithReading(db, actor, id)
  if (!reading || Date.parse(created_at) < Date.now() - REJECTION_LIFE)
    throw new Problem('not_found', "This import's refused rows are not kept any more.")
  await audit(db, actor, 'rejections.exported', client_id, { import_id: id })
  const headers = reading.headers.filter((header) => !REFUSAL_COLUMNS.includes(header))
  const rows = db
    .selectFrom('rejections')
    .select(['import_row', 'errors', 'data'])
    .where('import_id', '=', id)
  return csvOf(
    [...REFUSAL_COLUMNS, ...headers.map(protectCell)],
    everyPage((cursor) => paginate(rows, { limit: 500, cursor }, 'import_row', 'serial', 'asc')),
    ({ import_row, errors, data }) =>
      [String(import_row), errors.map(({ message }) => message).join('; '), ...cellsOf(data, headers)].map(
        protectCell,
      ),
  )
}
