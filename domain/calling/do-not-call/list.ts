import { sql } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { withLock } from '#db/locks.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { fromNow } from '#domain/base/time.js'

export const DoNotCallEntry = Type.Object(
  { phone: Type.String({ examples: ['+12025550143'] }), reason: Nullable(Type.String()), created_at: Time },
  { title: 'DoNotCallEntry' },
)
export type DoNotCallEntry = Static<typeof DoNotCallEntry>

const entries = (db: Db) => db.selectFrom('do_not_call').select(['phone', 'reason', 'created_at'])

/** Lists the numbers and flags every lead that has one of them. Returns those that were not listed before. */
export function listNumbers(
  db: Db,
  actor: Actor,
  phones: string[],
  reason: string | null,
): Promise<Set<string>> {
  const changes = { do_not_call: { from: false, to: true } }
  return withLock(db, 'leads', async (trx) => {
    const { rows } = await sql<{ phone: string }>`
      with flagged as (
        update leads set do_not_call = true, version = version + 1, updated_at = ${fromNow(0)}
        where (phone = any(${phones}) or alt_phone = any(${phones})) and not do_not_call
        returning id, client_id, test, status, updated_at
      ),
      announced as (
        insert into events (id, type, created_at, lead_id, client_id, test, status, changed_fields, actor, changes)
        select gen_random_uuid(), 'lead.updated', updated_at, id, client_id, test, status, '{do_not_call}',
          ${actor.id}, ${changes}
        from flagged
      )
      insert into do_not_call (phone, reason, created_by)
      select unnest(${phones}::text[]), ${reason}, ${actor.id}
      on conflict do nothing
      returning phone`.execute(trx)
    return new Set(rows.map(({ phone }) => phone))
  })
}

export async function addNumber(
  db: Db,
  actor: Actor,
  phone: string,
  reason: string | null,
): Promise<{ entry: DoNotCallEntry; isNew: boolean }> {
  const added = await listNumbers(db, actor, [phone], reason)
  const entry = await entries(db).where('phone', '=', phone).executeTakeFirst()
  return { entry: found(entry, 'number on the list'), isNew: added.size > 0 }
}

export function readList(db: Db, page: PageQuery, phone?: string): Promise<Page<DoNotCallEntry>> {
  return paginate(
    entries(db).where((eb) => eb.and({ phone })),
    page,
    'phone',
    'name',
    'asc',
  )
}

/** The leads that were flagged stay flagged: each is cleared by its own decision. */
export function removeNumber(db: Db, actor: Actor, phone: string): Promise<void> {
  return withLock(db, 'leads', async (trx) => {
    const removed = await trx
      .deleteFrom('do_not_call')
      .where('phone', '=', phone)
      .returning('phone')
      .executeTakeFirst()
    found(removed, 'number on the list')
    await audit(trx, actor, 'do_not_call.removed', `…${phone.slice(-4)}`)
  })
}
