import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { Audit } from '#domain/leads/books/audit.js'
import { DoNotCall } from '#domain/leads/books/do-not-call.js'
import type { Writer } from '#domain/leads/writer/writer.js'

export const DoNotCallEntry = Type.Object(
  { phone: Type.String({ examples: ['+12025550143'] }), reason: Nullable(Type.String()), created_at: Time },
  { title: 'DoNotCallEntry' },
)
export type DoNotCallEntry = Static<typeof DoNotCallEntry>

const entries = (db: Db) => db.selectFrom('do_not_call').select(['phone', 'reason', 'created_at'])

/** Lists the numbers and flags every lead that has one of them. Returns those that were not listed before. */
export function listNumbers(
  writer: Writer,
  actor: Actor,
  phones: string[],
  reason: string | null,
): Promise<Set<string>> {
  return writer.run((round) => {
    const list = round.book(DoNotCall)
    list.askToAdd(phones)
    return () => list.add(phones, actor, reason)
  }, phones.length)
}

export async function addNumber(
  db: Db,
  writer: Writer,
  actor: Actor,
  phone: string,
  reason: string | null,
): Promise<{ entry: DoNotCallEntry; isNew: boolean }> {
  const added = await listNumbers(writer, actor, [phone], reason)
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

/** The leads that were flagged stay flagged, until somebody clears each one. */
export function removeNumber(writer: Writer, actor: Actor, phone: string): Promise<void> {
  return writer.run((round) => {
    const list = round.book(DoNotCall)
    list.ask(phone)
    return () => {
      list.remove(found(list.has(phone) ? phone : undefined, 'number on the list'))
      round.book(Audit).record(actor, 'do_not_call.removed', `…${phone.slice(-4)}`)
    }
  })
}
