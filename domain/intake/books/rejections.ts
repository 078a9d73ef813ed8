import { anyOf } from '#db/fragments.js'
import { builder, insertRows, type Row } from '#db/rows.js'
import { timeId } from '#domain/base/ids.js'
import { byLabel, groupKey, type Labels } from '#domain/leads/dimensions.js'
import { tracesIn, tracesOf, type Person } from '#domain/leads/traces.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { reasons, type Refusal } from '../outcome.js'

const MAX_SEARCH = 1000

interface Refused extends Person, Partial<Labels> {
  test: boolean
  data: unknown
  /** Set when what was refused is a change to this lead. */
  lead_id: string | null
  search?: string
  inFile?: Pick<Row<'rejections'>, 'import_id' | 'import_row'>
}

/** What was refused, kept for its sender and the operator to see. */
export class Rejections extends Book {
  private readonly added = new Map<string, Row<'rejections'>>()
  private readonly removed: string[] = []

  /** Returns the rejection's id. */
  add(refused: Refused, refusal: Refusal): string {
    const { client_id, test, data, lead_id, search, inFile } = refused
    const match = refusal.outcome === 'duplicate' ? refusal.match : undefined
    const inData = refusal.outcome === 'invalid' ? tracesIn(data) : []
    const id = timeId(this.round.now)
    this.added.set(id, {
      id,
      client_id,
      test,
      reason: refusal.outcome,
      created_at: this.round.time,
      errors: reasons(refusal, match?.client_id === client_id),
      data: inData ? data : null,
      lead_id,
      import_id: null,
      import_row: null,
      ...inFile,
      ...byLabel((label) => groupKey(refused[label]) || null),
      search: (inData && search?.slice(0, MAX_SEARCH).toWellFormed()) ?? null,
      traces: tracesOf(refused).concat(lead_id ?? [], match?.lead_id ?? [], inData ?? []),
    })
    return id
  }

  remove(id: string): void {
    if (!this.added.delete(id)) this.removed.push(id)
  }

  override writes(): Query[] {
    return [
      ...unlessEmpty([...this.added.values()], (rows) => insertRows('rejections', rows)),
      ...unlessEmpty(this.removed, (ids) => builder.deleteFrom('rejections').where('id', '=', anyOf(ids))),
    ]
  }
}
