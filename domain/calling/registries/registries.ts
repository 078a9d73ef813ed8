import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, Problem } from '#domain/base/problem.js'
import { Closed, Time } from '#domain/base/schema.js'
import { DAY } from '#domain/base/time.js'
import { setLastSweep } from './barred.js'

const REGISTRIES: SettingsKind = { lock: 'leads', needsReachAll: true }

const MAX_AGES: SettingsKind = { lock: 'access', needsReachAll: true }

/** A copy of the UK's TPS may be 28 days old, and one of the US or the Canadian registry 31. */
export const usualMaxAge = (country: string): number => (country === 'GB' ? 28 : 31)

const MaxAge = Type.Integer({
  minimum: 1,
  maximum: 366,
  description: 'How many days old its copy may be.',
  examples: [31],
})
export const RegistryChanges = Closed({ max_age_days: Type.Optional(MaxAge) })
export type RegistryChanges = Static<typeof RegistryChanges>

export const Registry = Type.Object(
  {
    name: Type.String({ examples: ['us'] }),
    size: Type.Integer({ description: 'How many numbers it holds.' }),
    loaded_at: Time,
    age_days: Type.Integer(),
    max_age_days: MaxAge,
    stale: Type.Boolean({ description: 'It was last loaded over `max_age_days` days ago.' }),
  },
  { title: 'Registry' },
)
export type Registry = Static<typeof Registry>

export function toRegistry(row: Row<'registries'>): Registry {
  const age = Math.max(0, Date.now() - Date.parse(row.loaded_at))
  return { ...row, age_days: Math.floor(age / DAY), stale: age > row.max_age_days * DAY }
}

export const listRegistries = async (db: Db, page: PageQuery): Promise<Page<Registry>> =>
  mapPage(await paginate(db.selectFrom('registries').selectAll(), page, 'name', 'name', 'asc'), toRegistry)

const named = (db: Db, name: string) => db.selectFrom('registries').selectAll().where('name', '=', name)

export const getRegistry = async (db: Db, name: string): Promise<Registry> =>
  toRegistry(found(await named(db, name).executeTakeFirst(), 'registry'))

export function updateRegistry(
  db: Db,
  actor: Actor,
  name: string,
  changes: RegistryChanges,
): Promise<Registry> {
  return changeSettings(db, actor, MAX_AGES, async ({ trx, record, checkTag }) => {
    const { max_age_days } = { ...checkTag(await getRegistry(trx, name)), ...changes }
    // A load holds the row for minutes, and every other change to a setting would wait behind this one.
    if (!(await named(trx, name).forUpdate().skipLocked().executeTakeFirst()))
      throw new Problem('conflict', `The registry ${name} is being loaded. Try again when that has finished.`)
    await trx.updateTable('registries').set({ max_age_days }).where('name', '=', name).execute()
    await record('registry.updated', name, changes)
    return getRegistry(trx, name)
  })
}

export function removeRegistry(db: Db, actor: Actor, name: string): Promise<void> {
  return changeSettings(db, actor, REGISTRIES, async ({ trx, record }) => {
    found(
      await trx.deleteFrom('registries').where('name', '=', name).returning('name').executeTakeFirst(),
      'registry',
    )
    await trx.deleteFrom('registry_blocks').where('registry', '=', name).execute()
    // Leads may be marked as barred though no sweep has run for this registry, so a new sweep must be due.
    await setLastSweep(trx, { inputs: '', done_through: null, finished: false })
    await record('registry.removed', name)
  })
}
