// While a number is under a legal hold, nothing about it is erased, by the centre or by retention.
import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf, arrayFrom } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import { Time } from '#domain/base/schema.js'
import { fromNow } from '#domain/base/time.js'
import { spellingsOf } from '#domain/leads/contacts.js'

const LEGAL_HOLDS: SettingsKind = { lock: 'leads', needsReachAll: true }

export const LegalHold = Type.Object(
  { phone: Type.String({ examples: ['+12025550143'] }), created_by: Type.String(), created_at: Time },
  { title: 'LegalHold' },
)
export type LegalHold = Static<typeof LegalHold>

const eb = expressionBuilder<Tables, 'rejections'>()

// A rejection knows a number by its trace, which `tracesOf` makes in the same way.
export const HELD_TRACE = sql<string>`'…' || right(ltrim(${sql.ref('legal_holds.phone')}, '+'), 10)`

const heldTraces = eb.selectFrom('legal_holds').select(HELD_TRACE.as('trace'))

export const IS_REJECTION_HELD: Expression<SqlBool> = eb('traces', '&&', arrayFrom(heldTraces))

/** Setting a hold that is set, or ending one that is not, changes nothing. */
export function setLegalHold(db: Db, actor: Actor, phone: string, isHeld: boolean): Promise<void> {
  return changeSettings(db, actor, LEGAL_HOLDS, async ({ trx, record, skip }) => {
    const stored = await trx
      .selectFrom('legal_holds')
      .select('phone')
      .where('phone', '=', anyOf(spellingsOf(phone)))
      .execute()
    if (stored.length > 0 === isHeld) return skip()
    if (isHeld)
      await trx
        .insertInto('legal_holds')
        .values({ phone, created_by: actor.name, created_at: fromNow(0) })
        .execute()
    else
      await trx
        .deleteFrom('legal_holds')
        .where('phone', '=', anyOf(spellingsOf(phone)))
        .execute()
    await record(isHeld ? 'legal_hold.set' : 'legal_hold.ended', `…${phone.slice(-4)}`)
  })
}
