import { sql } from 'kysely'
import type { LeadStatus, Tables } from '#db/tables.js'
import { iso, MINUTE } from '#domain/base/time.js'
import type { REASONS } from '../rejections.js'
import { rowsOf, unlessEmpty, type Book, type Round, type Statement } from '../writer/round.js'

export const QUARTER_HOUR = 15 * MINUTE
const LABEL_LENGTH = 255

/** Every submission is counted in exactly one state, at the time it was received. */
export type CountedState = LeadStatus | 'withdrawn' | 'erased' | (typeof REASONS)[number]

export interface Counted {
  created_at: string
  client_id: string
  test: boolean
  source: string | null
  campaign: string | null
}

// A refused submission may have been refused for the length of this very label.
export const label = (text: string | null): string =>
  text && (text.length <= LABEL_LENGTH || [...text].length <= LABEL_LENGTH) ? text : ''

/** Changes to the counts behind the statistics. */
export class Counts implements Book {
  private readonly rows = new Map<string, Tables['lead_counts']>()

  constructor(private readonly round: Round) {}

  add(lead: Counted, state: CountedState, change = 1): this {
    const { client_id, test } = lead
    const { now, time } = this.round
    const quarter = Math.floor((lead.created_at === time ? now : Date.parse(lead.created_at)) / QUARTER_HOUR)
    const source = label(lead.source)
    const campaign = label(lead.campaign)
    const key = `${quarter}\0${client_id}\0${test}\0${source}\0${campaign}\0${state}`
    let row = this.rows.get(key)
    if (!row) {
      row = { quarter_hour: iso(quarter * QUARTER_HOUR), client_id, test, source, campaign, state, count: 0 }
      this.rows.set(key, row)
    }
    row.count += change
    return this
  }

  writes(): Statement[] {
    const rows = [...this.rows.values()].filter(({ count }) => count !== 0)
    return unlessEmpty(
      rows,
      () => sql`insert into lead_counts select * from ${rowsOf('lead_counts', rows)}
        on conflict (quarter_hour, client_id, test, source, campaign, state)
        do update set count = lead_counts.count + excluded.count`,
    )
  }
}
