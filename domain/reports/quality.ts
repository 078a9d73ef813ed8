// The scorecard: what the leads that came in some days have cost, and brought, so far.
import type { SelectQueryBuilder } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import { Closed, Matching, Money, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { DAY, iso } from '#domain/base/time.js'
import { addScore, COUNTS, noScore, type Score } from '#domain/leads/books/scores.js'
import { normalised } from '#domain/leads/conditions.js'
import { columnOf, DIMENSIONS, type Dimension } from '#domain/leads/dimensions.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { protectCell } from '#domain/sheets/cells.js'
import { csvHeader, csvLines } from '#domain/sheets/write.js'
import { asMoney, dividedBy, fromUnits, toUnits } from '#domain/values/money.js'
import { namesBy } from './names.js'
import { PartnerStatsQuery, rangeOf } from './stats.js'

const ENOUGH_LEADS = 30
const ENOUGH_SALES = 5
const ONE = `(${DIMENSIONS.join('|')})`

export const QualityQuery = Closed({
  ...PartnerStatsQuery.properties,
  group_by: Type.Optional(
    Matching(`^${ONE}(, *(?!\\1)${ONE})?$`, `must be one or two of ${DIMENSIONS.join(', ')}`, {
      default: 'client',
      examples: ['client,source'],
    }),
  ),
  format: Type.Optional(OneOf(['csv'], { description: 'For a link, which cannot set `Accept`.' })),
})

const count = (description: string) => Type.Integer({ description })
const rate = (description: string) => Nullable(Type.Number({ description }))

const Figures = Type.Object({
  received: count('Accepted, duplicates and refused together.'),
  duplicates: Type.Integer(),
  refused: Type.Integer(),
  accepted: count('Without those whose import was undone.'),
  called: count('Leads with at least one attempt.'),
  reached: count('Leads with an attempt that reached the person.'),
  sales: count('Leads that are, or were when they were erased, `converted`.'),
  returns: count('Those that were approved.'),
  spend: Money('Charges less credits, in CURRENCY. Adjustments are left out.', true),
  revenue: Money('The last amount that was given for each sold lead.', true),
  contact_rate: rate('Reached, as a share of called.'),
  cost_per_sale: Nullable(Money('Rounded.', true)),
  margin: Money('Revenue less spend.', true),
  too_few: Type.Array(
    OneOf(['duplicates', 'refused', 'contact_rate', 'sales', 'returns', 'cost_per_sale', 'margin']),
    {
      description: `The figures that rest on fewer than ${ENOUGH_LEADS} leads, or for the cost per sale on fewer than ${ENOUGH_SALES} sales.`,
    },
  ),
})
type Figures = Static<typeof Figures>

const key = Type.Optional(Nullable(Type.String()))
const keys = {
  client_id: key,
  client_name: key,
  source: key,
  campaign: key,
  product_id: key,
  product_name: key,
}

export const Quality = Type.Object(
  {
    from: Time,
    to: Time,
    currency: Type.String({ examples: ['USD'] }),
    totals: Figures,
    data: Type.Array(Type.Object({ ...keys, ...Figures.properties }), {
      description: 'The lowest margin first. A row has the keys that it is grouped by.',
    }),
  },
  { title: 'Quality' },
)
type Quality = Static<typeof Quality>

/** The rows of the whole days in the range, and of the quarter hours around those. */
export function scoresBetween(
  db: Db,
  from: number,
  to: number,
): SelectQueryBuilder<Tables, 'scores', object> {
  const firstDay = Math.min(to, Math.ceil(from / DAY) * DAY)
  const lastDayEnds = Math.max(firstDay, Math.floor(to / DAY) * DAY)
  return db.selectFrom('scores').where((eb) => {
    const part = (is_day: boolean, start: number, end: number) =>
      eb.and([eb('is_day', '=', is_day), eb('starts', '>=', iso(start)), eb('starts', '<', iso(end))])
    return eb.or([
      part(false, from, firstDay),
      part(true, firstDay, lastDayEnds),
      part(false, lastDayEnds, to),
    ])
  })
}

function figuresOf({ spend, revenue, ...counts }: Score, currency: string): Figures {
  const { accepted, duplicates, refused, called, reached, sales } = counts
  const received = accepted + duplicates + refused
  const money = (units: bigint) => asMoney(fromUnits(units), currency)
  const restsOn = {
    duplicates: received,
    refused: received,
    contact_rate: called,
    sales: accepted,
    returns: accepted,
    margin: accepted,
  }
  const too_few = Object.entries(restsOn).flatMap(([figure, leads]) => (leads < ENOUGH_LEADS ? figure : []))
  return {
    received,
    ...counts,
    spend: money(spend),
    revenue: money(revenue),
    contact_rate: called > 0 ? reached / called : null,
    cost_per_sale: sales > 0 ? money(dividedBy(spend, sales, currency)) : null,
    margin: money(revenue - spend),
    too_few: (sales < ENOUGH_SALES ? [...too_few, 'cost_per_sale'] : too_few) as Figures['too_few'],
  }
}

export async function quality(
  db: Db,
  access: Access,
  actor: Actor,
  query: Static<typeof QualityQuery>,
  { TIMEZONE, CURRENCY }: LeadSettings,
): Promise<Quality> {
  // Partners never see revenue, whatever their role holds.
  demandReachAll(actor)
  const dimensions = (query.group_by ?? 'client').split(/, */) as Dimension[]
  const columns = dimensions.map(columnOf)
  const { from, to } = rangeOf(query, TIMEZONE)
  const rows = await scoresBetween(db, from, to)
    .select(columns)
    .select((eb) => [
      ...COUNTS.map((figure) => eb.fn.sum<number>(figure).as(figure)),
      eb.cast<string | null>(eb.fn.sum('spend').filterWhere('currency', '=', CURRENCY), 'text').as('spend'),
      eb.cast<string>(eb.fn.sum('revenue'), 'text').as('revenue'),
    ])
    .where((eb) => eb.and({ client_id: query.client_id }))
    .groupBy(columns)
    .orderBy('accepted', 'desc')
    .$call((sorted) => columns.reduce((all, column) => all.orderBy(column), sorted))
    .execute()

  // Labels are one if conditions take them for one. The commonest spelling stands for them.
  const groups = new Map<string, { first: (typeof rows)[number]; score: Score }>()
  const totals = noScore()
  for (const row of rows) {
    const id = JSON.stringify(columns.map((column) => normalised(row[column])))
    const group = groups.get(id) ?? { first: row, score: noScore() }
    const part = { ...row, spend: toUnits(row.spend ?? '0'), revenue: toUnits(row.revenue ?? '0') }
    groups.set(id, group)
    for (const sum of [group.score, totals]) addScore(sum, part)
  }
  const names = await Promise.all(dimensions.map((dimension) => namesBy(db, access, dimension)))
  const keysOf = (row: (typeof rows)[number]) =>
    dimensions.flatMap((dimension, at) => {
      const column = columnOf(dimension)
      const own = [column, row[column] || null]
      return column === dimension
        ? [own]
        : [own, [`${dimension}_name`, names[at]?.get(row[column])?.name ?? null]]
    })
  const data = [...groups.values()]
    .filter(({ score }) => Object.values(score).some(Boolean))
    .sort(({ score: a }, { score: b }) => Number(a.revenue - a.spend - (b.revenue - b.spend)))
    .map(({ first, score }) => ({
      ...(Object.fromEntries(keysOf(first)) as object),
      ...figuresOf(score, CURRENCY),
    }))
  return { from: iso(from), to: iso(to), currency: CURRENCY, totals: figuresOf(totals, CURRENCY), data }
}

/** Amounts stay numbers, so that a spreadsheet can add them up. */
export function qualityCsv({ data }: Quality): string {
  const named = (Object.keys(keys) as (keyof typeof keys)[]).filter((name) => data[0] && name in data[0])
  const figures = Object.keys(Figures.properties) as (keyof Figures)[]
  const lines = data.map((row) => [
    ...named.map((name) => protectCell(row[name] ?? '')),
    ...figures.map((name) => [row[name]].flat().join(' ')),
  ])
  return csvHeader([...named, ...figures]) + csvLines(lines)
}
