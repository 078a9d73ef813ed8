// The centre's do-not-call list: the numbers of the opt-outs that apply to every partner.
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { Actor } from '#domain/access/actor.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { Neighbours } from '#domain/leads/books/neighbours.js'
import { spellingsOf } from '#domain/leads/contacts.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { OptOuts } from './books/opt-outs.js'
import { lift } from './lift.js'
import { prepareOptOut, takeOptOut, type OptOut } from './take.js'

export const MAX_REASON = 500

export const DoNotCallEntry = Type.Object(
  { phone: Type.String({ examples: ['+12025550143'] }), reason: Nullable(Type.String()), created_at: Time },
  { title: 'DoNotCallEntry' },
)
export type DoNotCallEntry = Static<typeof DoNotCallEntry>

const entries = (db: Db) => db.selectFrom('do_not_call').select(['phone', 'reason', 'created_at'])

export const entriesOf = (db: Db, phones: string[]): Promise<DoNotCallEntry[]> =>
  entries(db).where('phone', '=', anyOf(phones)).execute()

/** The opt-out that puts one number straight on the list. */
export const listingOf = (actor: Actor, phone: string, reason: string | null): OptOut => ({
  actor,
  contacts: [phone],
  via: 'list',
  isListed: true,
  client_id: null,
  reason,
})

/** Lists the numbers and flags every lead that has one of them. Returns those that were not listed before. */
export function listNumbers(
  writer: Writer,
  actor: Actor,
  numbers: Pick<DoNotCallEntry, 'phone' | 'reason'>[],
): Promise<Set<string>> {
  const phones = numbers.map(({ phone }) => phone)
  const said = numbers.map(({ phone, reason }) => listingOf(actor, phone, reason))
  return writer.run((round) => {
    const optOuts = round.book(OptOuts)
    optOuts.askByContact(phones)
    round.book(Neighbours).ask(phones)
    return () => {
      readAll(said, (optOut) => prepareOptOut(round, optOut))
      const added = phones.filter((phone) => !optOuts.isListed(phone))
      for (const optOut of said) takeOptOut(round, optOut)
      return new Set(added)
    }
  }, phones.length)
}

export async function addNumber(
  db: Db,
  writer: Writer,
  actor: Actor,
  phone: string,
  reason: string | null,
): Promise<{ entry: DoNotCallEntry; isNew: boolean }> {
  const added = await listNumbers(writer, actor, [{ phone, reason }])
  const [entry] = await entriesOf(db, spellingsOf(phone))
  return { entry: found(entry, 'number on the list'), isNew: added.size > 0 }
}

export function readList(db: Db, page: PageQuery, phone?: string): Promise<Page<DoNotCallEntry>> {
  const wanted = phone ? entries(db).where('phone', '=', anyOf(spellingsOf(phone))) : entries(db)
  return paginate(wanted, page, 'phone', 'name', 'asc')
}

/** The e-mails that were listed with the number go too. Otherwise they would still refuse the person, unseen. */
export function removeNumber(writer: Writer, actor: Actor, phone: string): Promise<void> {
  return writer.run((round) => {
    const optOuts = round.book(OptOuts)
    optOuts.askByContact([phone])
    return () => {
      const listed = optOuts.of([phone]).filter(({ state }) => state === 'listed')
      found(listed[0], 'number on the list')
      const emails = optOuts.withIds(listed.map(({ id }) => id)).filter(({ kind }) => kind !== 'phone')
      lift(round, actor, [...listed, ...emails])
    }
  })
}
