import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Time } from '#domain/base/schema.js'
import { DAY } from '#domain/base/time.js'

const REGISTRIES: SettingsKind = { lock: 'leads', needsReachAll: true }

const MAX_AGE = 31 * DAY

export const Registry = Type.Object(
  {
    name: Type.String({ examples: ['us'] }),
    size: Type.Integer({ description: 'How many numbers it holds.' }),
    loaded_at: Time,
    age_days: Type.Integer(),
    stale: Type.Boolean({ description: 'It was last loaded over 31 days ago.' }),
  },
  { title: 'Registry' },
)
export type Registry = Static<typeof Registry>

export function toRegistry(row: Tables['registries']): Registry {
  const age = Math.max(0, Date.now() - Date.parse(row.loaded_at))
  return { ...row, age_days: Math.floor(age / DAY), stale: age > MAX_AGE }
}

export const listRegistries = async (db: Db, page: PageQuery): Promise<Page<Registry>> =>
  mapPage(await paginate(db.selectFrom('registries').selectAll(), page, 'name', 'name', 'asc'), toRegistry)

export function removeRegistry(db: Db, actor: Actor, name: string): Promise<void> {
  return changeSettings(db, actor, REGISTRIES, async ({ trx, record }) => {
    found(
      await trx.deleteFrom('registries').where('name', '=', name).returning('name').executeTakeFirst(),
      'registry',
    )
    await trx.deleteFrom('registry_blocks').where('registry', '=', name).execute()
    // Leads may be marked as barred though no sweep has run for this registry, so a new sweep must be due.
    await trx.deleteFrom('registry_sweeps').execute()
    await trx
      .insertInto('registry_sweeps')
      .values({ inputs: '', done_through: null, finished: false })
      .execute()
    await record('registry.removed', name)
  })
}
