// A rule that is made in the middle of a period starts from the leads that the period has brought so far.
import type { BuyingRuleSettings } from '#db/buying-tables.js'
import type { Db } from '#db/connection.js'
import type { Trx } from '#db/locks.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { Tester } from '#domain/leads/conditions.js'
import { LEAD_COLUMNS } from '#domain/leads/schema.js'
import { fromUnits, toUnits } from '#domain/values/money.js'
import { spanAt } from './periods.js'

const AT_A_TIME = 1000

const lastEvent = async (db: Db) =>
  (await db.selectFrom('events').select('seq').orderBy('seq', 'desc').limit(1).executeTakeFirst())?.seq ?? 0

/** An event that no lead of this time or later came before. Events are in the order of their times, give or take a wait for the lock. */
async function eventBefore(db: Db, time: number): Promise<number> {
  let low = 0
  for (let high = await lastEvent(db); high - low > AT_A_TIME;) {
    const middle = Math.floor((low + high) / 2)
    const event = await db
      .selectFrom('events')
      .select('created_at')
      .where('seq', '>=', middle)
      .orderBy('seq')
      .limit(1)
      .executeTakeFirstOrThrow()
    if (Date.parse(event.created_at) < time - MINUTE) low = middle
    else high = middle
  }
  return low
}

/**
 * Does the long part of the count, while leads go on arriving. The function that it returns adds those that have come
 * since, and stores the result. Call that under the leads lock, so that no lead is missed or counted twice.
 */
export async function startCount(
  db: Db,
  { when, per }: Pick<BuyingRuleSettings, 'when' | 'per'>,
  zone: string,
): Promise<(trx: Trx, ruleId: string) => Promise<void>> {
  const since = per ? spanAt(per, Date.now(), zone).starts : Date.now()
  const periods = new Map<number, { leads: number; spend: bigint }>()

  /** Counts the leads whose arrival is among these events, which are numbered in the order of their commits. */
  async function count(on: Db, after: number, through: number): Promise<void> {
    for (let from = after; per && from < through; from += AT_A_TIME) {
      const leads = await on
        .selectFrom('leads')
        .select([...LEAD_COLUMNS, 'places', 'product_id', 'price'])
        .where('id', 'in', (eb) =>
          eb
            .selectFrom('events')
            .select('lead_id')
            .where('type', '=', 'lead.created')
            .where((eb) => eb.between('seq', from + 1, Math.min(from + AT_A_TIME, through))),
        )
        .where('id', '>=', timeIdFloor(since))
        .where('test', 'is', false)
        .execute()
      for (const lead of leads.filter((one) => new Tester({ ...one, status: 'new' }).fits({ when }))) {
        const { starts } = spanAt(per, Date.parse(lead.created_at), zone)
        const { leads = 0, spend = 0n } = periods.get(starts) ?? {}
        periods.set(starts, { leads: leads + 1, spend: spend + toUnits(lead.price ?? '0') })
      }
    }
  }

  let counted = await eventBefore(db, since)

  async function catchUp(on: Db): Promise<void> {
    const last = await lastEvent(on)
    await count(on, counted, last)
    counted = last
  }
  // The second pass leaves only a moment's leads for the one that holds the lock.
  await catchUp(db)
  await catchUp(db)
  return async (trx, rule_id) => {
    await catchUp(trx)
    await trx.deleteFrom('buying_usage').where('rule_id', '=', rule_id).execute()
    for (const [starts, { leads, spend }] of periods)
      await trx
        .insertInto('buying_usage')
        .values({ rule_id, starts: iso(starts), leads, spend: fromUnits(spend) })
        .execute()
  }
}
