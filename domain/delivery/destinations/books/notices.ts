import { sql } from 'kysely'
import type { HandoffRow, NoticeRow } from '#db/delivery-tables.js'
import { anyOf, arrayOf, typedArray, unnest } from '#db/fragments.js'
import { builder, rowsOf, updateRows, upsertRows } from '#db/rows.js'
import { NIL_ID } from '#domain/base/ids.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { OptOuts } from '#domain/opt-outs/books/opt-outs.js'
import { IS_SHARING, SETTING } from '../setting-columns.js'
import { URGENCY, urgencyOf } from './handoffs.js'

const KEY = ['lead_id', 'destination_id', 'phone'] as const
const CHANGEABLE = ['failures', 'reason', 'next_attempt_at', 'updated_at'] as const

export type NoticeKey = Pick<NoticeRow, (typeof KEY)[number]>

// A row that made a lead a duplicate comes first, because it is stopped with the notice. But not if it is the copy of
// another lead of ours, which that lead keeps in step.
const IS_OUR_ROW = sql`bool_or(${sql.ref('may_have_arrived')}) over (partition by ${sql.ref('reference')})`

/** Queues each number for the destinations that have been sent a lead with it, and for those that share the list. */
function noticesOfListed(phones: string[], time: string): Query {
  const at = sql<string>`${time}::timestamptz`
  const notices = builder
    .selectFrom('destinations')
    .crossJoin(unnest('listed', { phone: typedArray(phones, 'text') }))
    .leftJoinLateral(
      (eb) => {
        const phone = eb.ref('listed.phone')
        const leadIds = eb
          .selectFrom('leads')
          .select('leads.id')
          .where((eb) => eb.or([eb('leads.phone', '=', phone), eb('leads.alt_phone', '=', phone)]))
          .unionAll(
            eb.selectFrom('records').select('lead_id as id').where('records.phones', '@>', arrayOf(phone)),
          )
        return eb
          .selectFrom(leadIds.as('known'))
          .innerJoin('handoffs', 'handoffs.lead_id', 'known.id')
          .select('handoffs.lead_id')
          .whereRef('handoffs.destination_id', '=', 'destinations.id')
          .where((eb) => eb.or([eb.ref('may_have_arrived'), eb.ref('duplicate')]))
          .orderBy(IS_OUR_ROW)
          .orderBy('may_have_arrived', 'desc')
          .limit(1)
          .as('sent')
      },
      (join) => join.onTrue(),
    )
    .where(SETTING.has_opt_out)
    .where((eb) => eb.or([IS_SHARING, eb('sent.lead_id', 'is not', null)]))
    .select((eb) => [
      eb.fn.coalesce('sent.lead_id', sql<string>`${NIL_ID}::uuid`).as('lead_id'),
      'destinations.id',
      'listed.phone',
      eb.cast<number>(eb.val(urgencyOf(phones.length)), 'integer').as('urgency'),
      at.as('next_attempt_at'),
      at.as('queued_at'),
      at.as('updated_at'),
    ])
  return builder
    .insertInto('notices')
    .columns([...KEY, 'urgency', 'next_attempt_at', 'queued_at', 'updated_at'])
    .expression(notices)
    .onConflict((conflict) => conflict.doNothing())
}

/** The opt-outs that are still to be sent. The dispatcher finds them by itself, so this book only writes. */
export class Notices extends Book {
  private readonly added: NoticeRow[] = []
  private readonly postponed: Omit<NoticeRow, 'urgency' | 'queued_at'>[] = []
  private readonly removed: NoticeKey[] = []
  private readonly erasedLeads = new Set<string>()

  add({ lead_id, destination_id }: HandoffRow, phones: string[]): void {
    const { time } = this.round
    const waiting = {
      urgency: URGENCY.fresh,
      failures: 0,
      reason: null,
      next_attempt_at: time,
      queued_at: time,
      updated_at: time,
    }
    this.added.push(...phones.map((phone) => ({ ...waiting, lead_id, destination_id, phone })))
  }

  postpone(notice: Omit<NoticeRow, 'urgency' | 'queued_at' | 'updated_at'>): void {
    this.postponed.push({ ...notice, updated_at: this.round.time })
  }

  remove({ lead_id, destination_id, phone }: NoticeKey): void {
    this.removed.push({ lead_id, destination_id, phone })
  }

  /** A reply can echo the lead, so it goes when the lead does. */
  forgetReplies({ lead_id }: HandoffRow): void {
    this.erasedLeads.add(lead_id)
  }

  // These follow the other books' writes, because finding a number's hand-offs reads what those stored.
  override lastWrites(): Query[] {
    const added = new Map(this.added.map((notice) => [KEY.map((column) => notice[column]).join(), notice]))
    return [
      ...unlessEmpty(this.removed, (rows) =>
        builder
          .deleteFrom('notices')
          .using(rowsOf('notices', rows))
          .where((eb) => eb.and(KEY.map((column) => eb(`notices.${column}`, '=', eb.ref(`sent.${column}`))))),
      ),
      ...unlessEmpty(this.postponed, (rows) =>
        updateRows('notices', { key: KEY, columns: CHANGEABLE }, rows),
      ),
      ...unlessEmpty([...added.values()], (rows) =>
        upsertRows('notices', { key: KEY, columns: CHANGEABLE }, rows),
      ),
      ...unlessEmpty(this.round.book(OptOuts).newlyListed, (phones) =>
        noticesOfListed(phones, this.round.time),
      ),
      ...unlessEmpty([...this.erasedLeads], (ids) =>
        builder.updateTable('notices').set({ reason: null }).where('lead_id', '=', anyOf(ids)),
      ),
    ]
  }
}
