import { addToRows, type Row } from '#db/rows.js'
import type { LeadStatus } from '#db/column-types.js'
import { iso } from '#domain/base/time.js'
import { groupKey, groupKeysOf, LABELS, type Labels } from '../dimensions.js'
import type { REASONS } from '../rejections.js'
import { Book, unlessEmpty, type Query } from '../writer/book.js'
import { QUARTER_HOUR, Scores } from './scores.js'

export const quarterHourOf = (at: number): string => iso(at - (at % QUARTER_HOUR))

/** Every submission is counted in exactly one state, at the time it was received. */
export type CountedState = LeadStatus | 'withdrawn' | 'erased' | (typeof REASONS)[number]

export interface Counted extends Labels {
  created_at: string
  client_id: string
  test: boolean
}

/** Changes to the counts behind the statistics. */
export class Counts extends Book {
  private readonly rows = new Map<string, Row<'lead_counts'>>()

  add(lead: Counted, state: CountedState, change = 1): this {
    const { client_id, test } = lead
    const { now, time } = this.round
    const quarter = Math.floor((lead.created_at === time ? now : Date.parse(lead.created_at)) / QUARTER_HOUR)
    let key = `${quarter}\0${client_id}\0${test}\0${state}`
    for (const label of LABELS) key += `\0${groupKey(lead[label])}`
    let row = this.rows.get(key)
    if (!row) {
      row = {
        quarter_hour: iso(quarter * QUARTER_HOUR),
        client_id,
        test,
        ...groupKeysOf(lead),
        state,
        count: 0,
      }
      this.rows.set(key, row)
    }
    row.count += change
    return this
  }

  /** A refusal is also counted on the scorecard. */
  addRefusal(submission: Counted, reason: (typeof REASONS)[number], change = 1): void {
    const figure = reason === 'duplicate' ? 'duplicates' : 'refused'
    if (!submission.test)
      this.round.book(Scores).add(Date.parse(submission.created_at), submission, { [figure]: change })
    this.add(submission, reason, change)
  }

  override writes(): Query[] {
    const changes = [...this.rows.values()].filter(({ count }) => count !== 0)
    const key = ['quarter_hour', 'client_id', 'test', ...LABELS, 'state'] as const
    return unlessEmpty(changes, (rows) => addToRows('lead_counts', { key, columns: ['count'] }, rows))
  }
}
