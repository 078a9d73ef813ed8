// After an upgrade, stored leads are read again, newest first, and one may turn out to hold an opt-out. Until a lead has
// been read, it is neither offered nor sent, and nor is a lead that shares its number.
import { expressionBuilder, sql } from 'kysely'
import type { Tables } from '#db/tables.js'
import { MAX_ID, NIL_ID } from '#domain/base/ids.js'
import { DERIVATION } from './derived.js'

const eb = expressionBuilder<Tables, 'leads'>()
const uuid = (id: string) => sql<string>`${sql.lit(id)}::uuid`

const progress = eb
  .selectFrom('rereadings')
  .select((eb) =>
    eb.case().when(eb.ref('finished')).then(uuid(NIL_ID)).else(eb.ref('done_through')).end().as('id'),
  )
  .where('rules', '=', sql.lit(DERIVATION))

/** The leads with a lower id have yet to be read. */
const UNREAD_BELOW = eb.fn.coalesce(progress, uuid(MAX_ID))

export const IS_REREADING = eb(UNREAD_BELOW, '<>', uuid(NIL_ID))

// OFFSET 0 keeps this a look-up by the phone's index.
const sharesWithUnread = (column: 'other.phone' | 'other.alt_phone') =>
  eb.exists(
    eb
      .selectFrom('leads as other')
      .where(column, 'in', [
        eb.ref('leads.phone'),
        ...(column === 'other.phone' ? [eb.ref('leads.alt_phone')] : []),
      ])
      .where((eb) => eb(eb('other.id', '<', UNREAD_BELOW), 'is', true))
      .offset(eb.lit(0)),
  )

export const IS_UNREAD = eb.and([
  IS_REREADING,
  eb.or([
    eb('leads.id', '<', UNREAD_BELOW),
    sharesWithUnread('other.phone'),
    sharesWithUnread('other.alt_phone'),
  ]),
])
