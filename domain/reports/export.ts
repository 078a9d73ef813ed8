import type { Expression, SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { arrayFrom } from '#db/fragments.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { MAX_ID } from '#domain/base/ids.js'
import { everyPage } from '#domain/base/paging.js'
import { Closed, OneOf } from '#domain/base/schema.js'
import { CsvOptions, csvWriter } from './export-csv.js'
import { LeadFilters, matching, type SearchSettings } from './filters.js'
import { callableFilter } from './callable-filter.js'
import { openSearch, orderParameter } from './list.js'

export const ExportQuery = Closed({
  ...LeadFilters.properties,
  ...orderParameter,
  format: Type.Optional(
    OneOf(['csv', 'ndjson'], { description: 'csv or ndjson, whatever else suggests a format.' }),
  ),
  ...CsvOptions.properties,
  client_names: Type.Optional(Type.Boolean({ description: 'Adds a first column `client_name` to CSV.' })),
})
export type ExportQuery = Static<typeof ExportQuery>

const LEADS_PER_PAGE = 500
const LEADS_PER_SURVEY = 20_000
const MAX_CUSTOM_COLUMNS = 300
// Filters whose values are a person's data, which the audit log must not keep.
const PERSONAL_FILTERS = ['q', 'phone', 'email', 'external_id']

export interface Export {
  /** How many leads matched when the export began. */
  total: number
  pieces: AsyncGenerator<{ text: string; leads: number }>
}

function surveyPage(db: Db, filters: Expression<SqlBool>[], before: string) {
  const leads = db
    .selectFrom('leads')
    .select(['id', 'custom'])
    .where((eb) => eb.and(filters))
    .where('id', '<', before)
    .orderBy('id', 'desc')
    .limit(LEADS_PER_SURVEY)
  return db
    .with('page', () => leads)
    .selectNoFrom((eb) => {
      const page = eb.selectFrom('page')
      const count = page.select((eb) => eb.fn.countAll<number>().as('count')).$asScalar()
      const lastId = page.select('id').orderBy('id').limit(1)
      const keys = page
        .select((eb) => eb.fn<string>('jsonb_object_keys', ['custom']).as('key'))
        .distinct()
        .limit(MAX_CUSTOM_COLUMNS)
      return [count.as('count'), lastId.as('last'), arrayFrom(keys).as('keys')]
    })
    .executeTakeFirstOrThrow()
}

/** Counts the leads and collects their custom keys, in short statements. */
async function survey(db: Db, filters: Expression<SqlBool>[]): Promise<{ total: number; keys: string[] }> {
  const keys = new Set<string>()
  let total = 0
  for (let before = MAX_ID; ;) {
    const page = await surveyPage(db, filters, before)
    // A header loses the spaces around it, so such a key is safer in the JSON column.
    for (const key of page.keys)
      if (keys.size < MAX_CUSTOM_COLUMNS && /^(?! )\P{C}{1,100}(?<!\s)$/u.test(key)) keys.add(key)
    total += page.count
    if (page.last === null || page.count < LEADS_PER_SURVEY) return { total, keys: [...keys].sort() }
    before = page.last
  }
}

/** Every lead that the filters match. The audit entry is written before any of them is given out. */
export async function openExport(
  db: Db,
  actor: Actor,
  query: ExportQuery,
  settings: SearchSettings,
): Promise<Export> {
  const callable = await callableFilter(db, actor, query.callable, settings)
  const matches = matching(actor, query, settings)
  const { total, keys } = await survey(db, callable ? [matches, callable.where] : [matches])
  const asked = Object.entries(query).map(
    ([name, value]) => [name, PERSONAL_FILTERS.includes(name) ? '…' : value] as const,
  )
  await audit(db, actor, 'leads.exported', null, { ...Object.fromEntries(asked), leads: total })

  const clients = query.client_names
    ? await db.selectFrom('clients').select(['client_id', 'name']).execute()
    : undefined
  const names = clients && new Map(clients.map(({ client_id, name }) => [client_id, name]))

  async function* pieces(): Export['pieces'] {
    const csv = query.format === 'ndjson' ? undefined : csvWriter(keys, query, names)
    if (csv) yield { text: csv.header, leads: 0 }
    const search = await openSearch(db, actor, query, settings)
    for await (const leads of everyPage((cursor) => search.page(LEADS_PER_PAGE, cursor))) {
      yield {
        text: csv?.rows(leads) ?? leads.map((lead) => `${JSON.stringify(lead)}\n`).join(''),
        leads: leads.length,
      }
    }
  }
  return { total, pieces: pieces() }
}
