// `leads.barred` keeps the leads that a registry bars out of the queue's indexes, so that the queue never has to read
// past them. It is only a hint: the queue still checks each lead that it offers. `second_barred` is kept with it.
import { expressionBuilder, sql, type Compilable } from 'kysely'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import { withLock } from '#db/locks.js'
import { builder, compiledOnce } from '#db/rows.js'
import type { Tables } from '#db/tables.js'
import { iso } from '#domain/base/time.js'
import { consentPeriod, isBarredByRegistry, isSecondBarred, type ConsentPeriod } from './bar.js'

type Settings = Parameters<typeof consentPeriod>[0]

/** Is told, in the same transaction, of the leads that have become barred or free. */
export type OnFlip = (trx: Db, leadIds: string[]) => Promise<unknown>

// A post waits for at most one such write.
const LEADS_AT_ONCE = 1000
const WORTH_A_VACUUM = 10_000

const eb = expressionBuilder<Tables, 'leads'>()

const isOutOfDate = (period: ConsentPeriod) =>
  eb.or([
    eb(eb.parens('barred', 'is', true), '<>', isBarredByRegistry(period)),
    eb(eb.parens('second_barred', 'is', true), '<>', isSecondBarred(period)),
  ])

const flip = (db: Db, ids: string[], period: ConsentPeriod) =>
  db
    .updateTable('leads')
    .set({
      barred: sql<boolean>`${isBarredByRegistry(period)}`,
      second_barred: sql<boolean>`${isSecondBarred(period)}`,
    })
    .where('id', '=', anyOf(ids))
    .where(isOutOfDate(period))

// This runs with every post, and PostgreSQL skips it at once while there is no registry.
const markAmong = compiledOnce((ids: string[], times: string[]) =>
  flip(builder, ids, { from: sql`(${times}::text[])[1]`, until: sql`(${times}::text[])[2]` }).where(
    eb.exists(eb.selectFrom('registries')),
  ),
)

export function markNew(ids: string[], settings: Settings, now: number): Compilable {
  const { from, until } = consentPeriod(settings, now)
  return markAmong(ids, [from, until])
}

export const markChanged = (ids: string[], settings: Settings, now: number): Compilable =>
  flip(builder, ids, consentPeriod(settings, now))

/** Everything besides a lead itself that decides whether it is barred. Consent that can age is checked again each day. */
async function inputsOf(db: Db, { CONSENT_MAX_DAYS }: Settings): Promise<string> {
  const registries = await db.selectFrom('registries').select('loaded_at').orderBy('name').execute()
  const ageing =
    registries.length > 0 && CONSENT_MAX_DAYS > 0 ? [CONSENT_MAX_DAYS, iso(Date.now()).slice(0, 10)] : []
  return [...registries.map(({ loaded_at }) => loaded_at), ...ageing].join(' ')
}

const lastSweep = (db: Db) => db.selectFrom('registry_sweeps').selectAll().executeTakeFirst()

export async function setLastSweep(trx: Db, sweep: Tables['registry_sweeps']): Promise<void> {
  await trx.deleteFrom('registry_sweeps').execute()
  await trx.insertInto('registry_sweeps').values(sweep).execute()
}

const isDone = (last: Tables['registry_sweeps'] | undefined, inputs: string) =>
  last ? last.inputs === inputs && last.finished : inputs === ''

/** Checks the next few leads, newest first. Returns how many it has changed, or nothing once all have been checked. */
async function sweepSome(db: Db, settings: Settings, onFlip: OnFlip): Promise<number | undefined> {
  if (isDone(await lastSweep(db), await inputsOf(db, settings))) return undefined
  return withLock(db, 'leads', async (trx) => {
    // Another instance may have gone on, or a registry changed, during the wait for the lock.
    const inputs = await inputsOf(trx, settings)
    const last = await lastSweep(trx)
    if (isDone(last, inputs)) return undefined
    const below = last?.inputs === inputs ? last.done_through : null
    const some = await trx
      .selectFrom('leads')
      .select('id')
      .$if(below !== null, (leads) => leads.where('id', '<', below))
      .orderBy('id', 'desc')
      .limit(LEADS_AT_ONCE)
      .execute()
    const ids = some.map(({ id }) => id)
    const flipped = await flip(trx, ids, consentPeriod(settings, Date.now())).returning('id').execute()
    if (flipped.length > 0)
      await onFlip(
        trx,
        flipped.map(({ id }) => id),
      )
    await setLastSweep(trx, {
      inputs,
      done_through: ids.at(-1) ?? null,
      finished: ids.length < LEADS_AT_ONCE,
    })
    return flipped.length
  })
}

/** Brings every lead's `barred` into line with the registries. If it is stopped, any instance goes on from there. */
export async function sweepBarred(
  db: Db,
  settings: Settings,
  onFlip: OnFlip,
  signal?: AbortSignal,
): Promise<number> {
  let total = 0
  for (let changed; !signal?.aborted && (changed = await sweepSome(db, settings, onFlip)) !== undefined;)
    total += changed
  return total
}

/**
 * For the command, whose queries may take long. Until a vacuum, the queue still reads past the leads' old index
 * entries.
 */
export async function sweepAndVacuum(db: Db, settings: Settings, onFlip: OnFlip): Promise<void> {
  if ((await sweepBarred(db, settings, onFlip)) < WORTH_A_VACUUM) return
  // Raw SQL, because the builder has no VACUUM.
  await sql`vacuum leads`.execute(db)
}
