import { addToRows, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { DAY, iso, MINUTE } from '#domain/base/time.js'
import { fromUnits, toUnits } from '#domain/values/money.js'
import { groupKeysOf, LABELS, type Labels } from '../dimensions.js'
import { Book, unlessEmpty, type Query } from '../writer/book.js'

export const QUARTER_HOUR = 15 * MINUTE
export const COUNTS = ['accepted', 'duplicates', 'refused', 'called', 'reached', 'sales', 'returns'] as const
const AMOUNTS = ['spend', 'revenue'] as const

/** The amounts are in units. */
export type Score = Record<(typeof COUNTS)[number], number> & Record<(typeof AMOUNTS)[number], bigint>

export const noScore = (): Score => ({
  accepted: 0,
  duplicates: 0,
  refused: 0,
  called: 0,
  reached: 0,
  sales: 0,
  returns: 0,
  spend: 0n,
  revenue: 0n,
})

export function addScore(sum: Score, part: Partial<Score>, sign = 1): Score {
  for (const figure of COUNTS) sum[figure] += sign * (part[figure] ?? 0)
  for (const figure of AMOUNTS) if (part[figure]) sum[figure] += BigInt(sign) * part[figure]
  return sum
}

/** What a lead adds to the scorecard, apart from its charge and its return. */
export const scoreOf = ({ work, status }: LeadRow): Partial<Score> => ({
  accepted: 1,
  called: Math.sign(work?.attempts ?? 0),
  reached: Math.sign(work?.reached ?? 0),
  sales: Number(status === 'converted'),
  revenue: status === 'converted' && work?.revenue ? toUnits(work.revenue) : 0n,
})

type Origin = Partial<Labels> & { client_id: string; currency?: string }
type Place = Omit<Row<'scores'>, keyof Score | 'starts' | 'is_day'>

const KEY = ['is_day', 'starts', 'client_id', ...LABELS, 'currency'] as const

/** Changes to the scorecard. Each counts where and when its lead came, so neither an edit nor an erasure moves it. */
export class Scores extends Book {
  private readonly quarters = new Map<string, { starts: number; place: Place; score: Score }>()

  add(cameAt: number, origin: Origin, part: Partial<Score>, sign = 1): void {
    const { client_id, source, campaign, product_id, currency = this.round.settings.CURRENCY } = origin
    const starts = cameAt - (cameAt % QUARTER_HOUR)
    const key = `${starts}\0${client_id}\0${source}\0${campaign}\0${product_id}\0${currency}`
    let sum = this.quarters.get(key)
    if (!sum)
      this.quarters.set(
        key,
        (sum = { starts, place: { client_id, ...groupKeysOf(origin), currency }, score: noScore() }),
      )
    addScore(sum.score, part, sign)
  }

  addOfLead(lead: LeadRow, part: Partial<Score>, sign = 1): void {
    const cameAt = lead.created_at === this.round.time ? this.round.now : Date.parse(lead.created_at)
    if (!lead.test) this.add(cameAt, lead.as_received ? { ...lead, ...lead.as_received } : lead, part, sign)
  }

  override lastWrites(): Query[] {
    const sums = new Map<string, [Omit<Row<'scores'>, keyof Score>, Score]>()
    for (const { starts, place, score } of this.quarters.values()) {
      if (!Object.values(score).some(Boolean)) continue
      for (const is_day of [false, true]) {
        const key = { is_day, starts: iso(is_day ? starts - (starts % DAY) : starts), ...place }
        const text = Object.values(key).join('\0')
        sums.set(text, [key, addScore(sums.get(text)?.[1] ?? noScore(), score)])
      }
    }
    const rows = [...sums.values()].map(([key, score]) => ({
      ...key,
      ...score,
      spend: fromUnits(score.spend),
      revenue: fromUnits(score.revenue),
    }))
    return unlessEmpty(rows, () => addToRows('scores', { key: KEY, columns: [...COUNTS, ...AMOUNTS] }, rows))
  }
}
