import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf, arrayFrom, unionOfAll } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import { demand, type Actor } from '#domain/access/actor.js'
import {
  cutPage,
  DEFAULT_LIMIT,
  fromCursor,
  KEY_SHAPES,
  PageOf,
  pageParameters,
  toCursor,
} from '#domain/base/paging.js'
import { Closed, Nullable, OneOf, Several } from '#domain/base/schema.js'
import { demandToSeeMoney, withCharges } from '#domain/billing/charges.js'
import { withProducts } from '#domain/buying/products/names.js'
import { ProductName } from '#domain/buying/products/schema.js'
import { workOf } from '#domain/calling/attempts/progress.js'
import { WorkInfo } from '#domain/calling/attempts/schema.js'
import { visible } from '#domain/leads/reach.js'
import { Charge, Lead, LEAD_COLUMNS } from '#domain/leads/schema.js'
import { callableFilter } from './callable-filter.js'
import { isUnindexed, LeadFilters, matching, type SearchSettings } from './filters.js'
import { scanFor, type Part, type Scan } from './scans.js'

const COUNT_LIMIT = 10_000
// How many leads one read looks at, where no index narrows it. Judging a lead costs far more than reading its words.
const LEADS_PER_SCAN = { read: 50_000, judged: 10_000 }
// The last lead of a page. In a ranked search, its stretch comes first.
const PLACE = new RegExp(`^(\\d:)?${KEY_SHAPES.uuid.source.slice(1)}`, 'i')

const eb = expressionBuilder<Tables, 'leads'>()

export const orderParameter = {
  order: Type.Optional(
    OneOf(['newest', 'oldest'], { description: 'newest or oldest first, by arrival.', default: 'newest' }),
  ),
}

export const LeadQuery = Closed({
  ...LeadFilters.properties,
  ...orderParameter,
  count: Type.Optional(Type.Boolean({ description: 'Also count the matches, on all pages together.' })),
  include: Type.Optional(
    Several(
      OneOf(['work', 'charge', 'product']),
      '`work` adds where the calling of each lead stands, and needs `leads:work`. `charge` adds its price, and `product` its product.',
    ),
  ),
  ...pageParameters,
})
export type LeadQuery = Static<typeof LeadQuery>

const Count = Type.Object({
  matches: Type.Integer({ minimum: 0, maximum: COUNT_LIMIT }),
  exact: Type.Boolean({
    description: 'False if the count stopped, so that there may be more.',
    examples: [true],
  }),
})
const Listed = Type.Object({
  ...Lead.properties,
  work: Type.Optional(WorkInfo),
  charge: Type.Optional(Nullable(Charge)),
  product: Type.Optional(Nullable(Type.Object(ProductName.properties))),
})
export const LeadPage = Type.Object({ ...PageOf(Listed).properties, count: Type.Optional(Count) })
export type LeadPage = Static<typeof LeadPage>

/** One search, which can be read from any place in its order. */
export async function openSearch(
  db: Db,
  actor: Actor,
  query: LeadQuery,
  settings: SearchSettings,
): Promise<Search> {
  const callable = await callableFilter(db, actor, query.callable, settings)
  const { replaces, ...scan } = scanFor(query, settings, callable?.parts)
  const others = matching(actor, replaces ? { ...query, [replaces]: undefined } : query, settings)
  const where = callable ? eb.and([others, callable.where]) : others
  const judgesAll = callable?.isUnindexed && scan.stretches.includes(callable.parts)
  const most = judgesAll ? LEADS_PER_SCAN.judged : isUnindexed(query) && LEADS_PER_SCAN.read
  const scanned = most ? { leads: visible(actor, 'leads', query), most } : undefined
  return new Search(db, { ...scan, where, scanned, isNewestFirst: query.order !== 'oldest' })
}

interface SearchPlan extends Scan {
  where: Expression<SqlBool>
  /** Set if no index narrows the search. Each read then stops after so many of these leads. */
  scanned?: { leads: Expression<SqlBool>; most: number }
  isNewestFirst: boolean
}

export class Search {
  private readonly direction: 'asc' | 'desc'

  constructor(
    private readonly db: Db,
    private readonly plan: SearchPlan,
  ) {
    this.direction = plan.isNewestFirst ? 'desc' : 'asc'
  }

  /** A scan that stops early gives a short page, even an empty one, with a cursor to go on from. */
  async page(limit = DEFAULT_LIMIT, cursor?: string): Promise<LeadPage> {
    const [id, rank] = cursor ? fromCursor(cursor, PLACE).split(':').reverse() : []
    const { range, edge } = await this.rangeAfter(id)
    const found: { lead: Lead; place: string }[] = []
    for (const [index, parts] of this.stretches().entries()) {
      if (found.length > limit || index < Number(rank ?? 0)) continue
      const leads = await this.leadsIn(
        parts,
        index > Number(rank) ? eb.lit(true) : range,
        limit + 1 - found.length,
      )
      found.push(
        ...leads.map((lead) => ({ lead, place: this.plan.isRanked ? `${index}:${lead.id}` : lead.id })),
      )
    }
    const { data, next_cursor } = cutPage(found, limit, ({ place }) => place)
    const inOrder = data
      .map(({ lead }) => lead)
      .sort((a, b) => (a.id < b.id === this.plan.isNewestFirst ? 1 : -1))
    return { data: inOrder, next_cursor: next_cursor ?? (edge ? toCursor(edge) : null) }
  }

  async count(): Promise<Static<typeof Count>> {
    const { range, edge } = await this.rangeAfter(undefined)
    let matches = 0
    for (const parts of this.stretches()) {
      const room = COUNT_LIMIT + 1 - matches
      // Told of a limit this high, the planner would read each part whole and sort it.
      const hiddenLimit = this.db
        .selectNoFrom(eb.cast<number>(eb.val(room), 'integer').as('room'))
        .$asScalar()
      const { count } = await this.db
        .selectFrom(this.idsIn(parts, range, hiddenLimit).limit(room).as('ids'))
        .select((eb) => eb.fn.countAll<number>().as('count'))
        .executeTakeFirstOrThrow()
      matches += count
    }
    return { matches: Math.min(matches, COUNT_LIMIT), exact: matches <= COUNT_LIMIT && !edge }
  }

  private stretches(): Part[][] {
    const stretches = this.plan.stretches.filter((parts) => parts.length > 0)
    return this.plan.isNewestFirst || this.plan.isRanked ? stretches : stretches.toReversed()
  }

  private leadsIn(parts: Part[], range: Expression<SqlBool>, limit: number): Promise<Lead[]> {
    const ids = this.idsIn(parts, range, limit).orderBy('id', this.direction).limit(limit)
    return this.db
      .selectFrom('leads')
      .select(LEAD_COLUMNS)
      .where('id', '=', anyOf(arrayFrom(ids)))
      .orderBy('id', this.direction)
      .execute()
  }

  /** The first ids of each part. */
  private idsIn(parts: Part[], range: Expression<SqlBool>, limit: number | Expression<number>) {
    const ofPart = ({ where, leads, over }: Part): Expression<{ id: string }> => {
      const matches = this.db
        .selectFrom('leads')
        .select('id')
        .where(eb.and([where, this.plan.where, range]))
      const ids = (leads ? matches.orderBy(leads, this.direction) : matches)
        .orderBy('id', this.direction)
        .limit(limit)
      return over ? this.db.selectFrom(over).crossJoinLateral(ids.as('ids')).select('ids.id') : ids
    }
    return this.db.selectFrom(unionOfAll(parts.map(ofPart)).as('parts')).select('id')
  }

  /** The ids that one read may look at. `edge` is the last of them, if there are more beyond. */
  private async rangeAfter(id?: string): Promise<{ range: Expression<SqlBool>; edge?: string }> {
    const { scanned, isNewestFirst } = this.plan
    const after = id ? eb('id', isNewestFirst ? '<' : '>', id) : eb.lit(true)
    if (!scanned) return { range: after }
    const leads = this.db
      .selectFrom('leads')
      .select('id')
      .where(scanned.leads)
      .where(after)
      .orderBy('id', this.direction)
    const [last, beyond] = await leads
      .offset(scanned.most - 1)
      .limit(2)
      .execute()
    if (!last || !beyond) return { range: after }
    return { range: eb.and([after, eb('id', isNewestFirst ? '>=' : '<=', last.id)]), edge: last.id }
  }
}

async function withWork(db: Db, leads: Lead[]): Promise<LeadPage['data']> {
  const rows = await db
    .selectFrom('leads')
    .select(['id', 'work'])
    .where('id', '=', anyOf(leads.map(({ id }) => id)))
    .execute()
  const works = new Map(rows.map(({ id, work }) => [id, work]))
  return leads.map((lead) => ({ ...lead, work: workOf({ ...lead, work: works.get(lead.id) ?? null }) }))
}

export async function listLeads(
  db: Db,
  actor: Actor,
  query: LeadQuery,
  settings: SearchSettings,
): Promise<LeadPage> {
  const included = [query.include].flat()
  if (included.includes('work')) demand(actor, 'leads:work')
  if (included.includes('charge')) demandToSeeMoney(actor)
  const search = await openSearch(db, actor, query, settings)
  const page = await search.page(query.limit, query.cursor)
  if (included.includes('work')) page.data = await withWork(db, page.data)
  if (included.includes('charge')) page.data = await withCharges(db, actor, page.data, ({ id }) => id)
  if (included.includes('product')) page.data = await withProducts(db, page.data)
  return query.count ? { ...page, count: await search.count() } : page
}
