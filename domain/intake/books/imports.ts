import { anyOf } from '#db/fragments.js'
import { builder, updateRows, type Row } from '#db/rows.js'
import { found, Problem } from '#domain/base/problem.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import type { Outcome } from '../outcome.js'

const TOTALS = ['accepted', 'duplicates', 'rejected'] as const

export type Totals = Record<(typeof TOTALS)[number], number>

export const rowsIn = ({ accepted, duplicates, rejected }: Totals): number => accepted + duplicates + rejected

export function addTo(totals: Totals, outcomes: Outcome[]): Outcome[] {
  for (const { outcome } of outcomes)
    totals[outcome === 'accepted' ? 'accepted' : outcome === 'duplicate' ? 'duplicates' : 'rejected']++
  return outcomes
}

/** How far each import has come. Its totals commit with its rows, so they say exactly where it can be resumed. */
export class Imports extends Book {
  private readonly rows = new Map<string, Totals & Pick<Row<'imports'>, 'id' | 'undone' | 'active_at'>>()

  private readonly byId = this.lookup({
    query: (ids) =>
      builder
        .selectFrom('imports')
        .select(['id', 'undone', 'active_at', ...TOTALS])
        .where('id', '=', anyOf(ids)),
    take: (row) => this.rows.set(row.id, row),
  })

  ask(id: string): void {
    this.byId.ask(id)
  }

  /** Decides the rows that follow the first `rowsBefore`, unless another run of the same import has been there first. */
  advance(id: string, rowsBefore: number, decide: () => Outcome[]): Outcome[] {
    this.byId.ensure([id])
    const row = found(this.rows.get(id), 'import')
    if (row.undone !== null) throw new Problem('conflict', 'The import has been undone meanwhile.')
    if (rowsIn(row) !== rowsBefore) throw new Problem('conflict', 'The import is being carried on elsewhere.')
    row.active_at = this.round.time
    return addTo(row, decide())
  }

  override writes(): Query[] {
    const advanced = [...this.rows.values()].filter(({ active_at }) => active_at === this.round.time)
    return unlessEmpty(advanced, (rows) =>
      updateRows('imports', { key: ['id'], columns: [...TOTALS, 'active_at'] }, rows),
    )
  }
}
