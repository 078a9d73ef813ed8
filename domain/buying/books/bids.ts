import type { BidTerms } from '#db/buying-tables.js'
import type { Price } from '#db/column-types.js'
import { anyOf } from '#db/fragments.js'
import { builder, compiledOnce, insertRows, type Row } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { iso } from '#domain/base/time.js'
import { requirementOf } from '#domain/leads/condition-words.js'
import type { Tester } from '#domain/leads/conditions.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { toUnits } from '#domain/values/money.js'
import { PingCounts } from '../pings/counts.js'
import { BID_LIFE, type Bid } from '../pings/ping-ids.js'

const termsById = compiledOnce((ids: string[]) =>
  builder.selectFrom('bid_terms').select(['id', 'terms']).where('id', '=', anyOf(ids)),
)
const spentById = compiledOnce((ids: string[]) =>
  builder.selectFrom('spent_bids').select(['id', 'lead_id']).where('id', '=', anyOf(ids)),
)

/** The bids that posts name. Each can be spent once. */
export class Bids extends Book {
  private readonly terms = new Map<string, BidTerms>()
  private readonly spentOn = new Map<string, string>()
  private readonly unwritten: Row<'spent_bids'>[] = []
  private readonly wins = new PingCounts()

  private readonly storedTerms = this.lookup({
    query: termsById,
    take: ({ id, terms }) => this.terms.set(id, terms),
  })
  private readonly spent = this.lookup({
    query: spentById,
    take: ({ id, lead_id }) => this.spentOn.set(id, lead_id),
  })

  ask({ id, termsId }: Bid): void {
    this.storedTerms.ask(termsId)
    this.spent.ask(id)
  }

  /** Why a post cannot have the bid that it names. Without a bid, its `ping_id` was none that this client was given. */
  faultOf(bid: Bid | undefined, lead: Tester, postedAt: number, price?: Price): FieldNote | undefined {
    const forged = note('ping_id', 'forged', 'is not the id of a bid that was made to you')
    if (!bid) return forged
    this.storedTerms.ensure([bid.termsId])
    this.spent.ensure([bid.id])
    const terms = this.terms.get(bid.termsId)
    const leadId = this.spentOn.get(bid.id)
    if (leadId) return note('ping_id', 'spent', `has been spent already, on the lead ${leadId}`)
    if (postedAt > bid.expires)
      return note('ping_id', 'expired', `expired at ${iso(bid.expires)}; ping again`)
    if (!terms) return forged
    // A wrong assumption does no harm if the lead, as it turns out to be, is worth the bid.
    const isWorthIt = price && toUnits(price.price) >= toUnits(bid.price)
    const unmet = !isWorthIt && terms.conditions.find((condition) => !lead.meets(condition))
    const mismatch = unmet
      ? `for its bid, ${unmet.field} ${requirementOf(unmet)}`
      : !bid.isFor(lead, terms.fields) && `the post must have the same ${terms.fields.join(', ')} as the ping`
    return mismatch ? note('ping_id', 'mismatch', `does not match this lead: ${mismatch}`) : undefined
  }

  spend({ id, expires }: Bid, { id: lead_id, client_id, test }: LeadRow): void {
    this.spentOn.set(id, lead_id)
    this.unwritten.push({ id, lead_id, expires_at: iso(expires) })
    // A win counts at the time of its ping, so that no period has more wins than bids.
    if (!test) this.wins.count(expires - BID_LIFE, client_id, 'won')
  }

  override writes(): Query[] {
    return [...unlessEmpty(this.unwritten, (rows) => insertRows('spent_bids', rows)), ...this.wins.writes()]
  }
}
