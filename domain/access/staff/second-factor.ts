// An authenticator app's codes (RFC 6238), and recovery codes for when the app is lost.
import { randomBytes } from 'node:crypto'
import { sql } from 'kysely'
import { Secret, TOTP } from 'otpauth'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import type { Access } from '../access.js'
import type { Actor } from '../actor.js'
import { hashSecret } from '../secrets.js'
import { endSessions, userToManage } from './users.js'

const STEP_MS = 30_000
const RECOVERY_CODES = 10
// The fifth wrong code in a row costs a minute's wait, and each further one doubles it, up to 17 hours.
const FREE_GUESSES = 5
const MOST_DOUBLINGS = 10

const bare = (code: string) => code.replace(/[\s-]/g, '').toLowerCase()

/** The step that the code is for, if that is the present one or a neighbour. */
function stepOf(secret: string, token: string): number | undefined {
  const timestamp = Date.now()
  const delta = /^\d{6}$/.test(token) ? new TOTP({ secret }).validate({ token, timestamp, window: 1 }) : null
  return delta === null ? undefined : Math.floor(timestamp / STEP_MS) + delta
}

/**
 * Whether the code is good, which uses it up. Guesses are counted in the database, before they are looked at, so neither
 * many addresses, nor many instances, nor guessing at once gets more of them.
 */
export async function takeCode({ db, vault }: Access, user_id: string, typed: string): Promise<boolean> {
  const now = fromNow(0)
  const code = bare(typed)
  const factor = db.updateTable('second_factors').where('user_id', '=', user_id)
  const counted = await factor
    .set((eb) => {
      const failures = eb('failures', '+', 1)
      const doublings = eb.fn<number>('least', [eb(failures, '-', FREE_GUESSES), eb.lit(MOST_DOUBLINGS)])
      const until = sql<string>`${now}::timestamptz + 2 ^ ${doublings} * interval '1 minute'`
      return { failures, blocked_until: eb.case().when(doublings, '>=', 0).then(until).end() }
    })
    .where((eb) => eb('blocked_until', 'is', null).or('blocked_until', '<=', now))
    .returning('sealed_secret')
    .executeTakeFirst()
  if (!counted) {
    const blocked = await db
      .selectFrom('second_factors')
      .select('blocked_until')
      .where('user_id', '=', user_id)
      .executeTakeFirst()
    const retry_after = Math.max(
      1,
      Math.ceil((Date.parse(blocked?.blocked_until ?? now) - Date.now()) / 1000),
    )
    throw new Problem(
      'rate_limited',
      `Too many codes were wrong. Try again in ${Math.ceil(retry_after / 60)} min, or ask an admin.`,
      { retry_after },
    )
  }

  const step = stepOf(vault.open(counted.sealed_secret), code)
  const hash = hashSecret(code)
  const using =
    step === undefined
      ? factor
          .set((eb) => ({ recovery_hashes: eb.fn('array_remove', ['recovery_hashes', eb.val(hash)]) }))
          .where((eb) => eb(eb.val(hash), '=', eb.fn.any('recovery_hashes')))
      : factor.set({ last_step: step }).where('last_step', '<', step)
  return (await using.set({ failures: 0, blocked_until: null }).executeTakeFirst()).numUpdatedRows > 0
}

/** Makes a secret for the app. It counts only once a code has confirmed it. */
export async function beginSecondFactor(
  { db, vault }: Access,
  actor: Actor,
  host: string,
): Promise<{ secret: string; uri: string }> {
  const secret = new Secret({ size: 20 })
  const sealed_secret = vault.seal(secret.base32)
  const begun = await db
    .insertInto('second_factors')
    .values({ user_id: actor.id, sealed_secret })
    .onConflict((conflict) =>
      conflict.column('user_id').doUpdateSet({ sealed_secret }).where('second_factors.confirmed', '=', false),
    )
    .returning('user_id')
    .executeTakeFirst()
  if (!begun) throw new Problem('conflict', 'You have a second factor. Remove it first.')
  return {
    secret: secret.base32,
    uri: new TOTP({ issuer: 'Leadgate', label: `${actor.name} at ${host}`, secret }).toString(),
  }
}

/** Returns the recovery codes, and ends the user's other sessions, which a password alone has opened. */
export function confirmSecondFactor(access: Access, actor: Actor, code: string): Promise<string[]> {
  return access.change(actor, async ({ trx, record }) => {
    const begun = await trx
      .selectFrom('second_factors')
      .select('sealed_secret')
      .where((eb) => eb.and({ user_id: actor.id, confirmed: false }))
      .forUpdate()
      .executeTakeFirst()
    const last_step = stepOf(
      access.vault.open(found(begun, 'second factor to confirm').sealed_secret),
      bare(code),
    )
    if (last_step === undefined)
      throw invalidField('code', "is wrong; if it stays so, check your phone's clock")
    const codes = Array.from({ length: RECOVERY_CODES }, () => randomBytes(10).toString('hex'))
    await trx
      .updateTable('second_factors')
      .set({ confirmed: true, last_step, recovery_hashes: codes.map(hashSecret) })
      .where('user_id', '=', actor.id)
      .execute()
    await endSessions(trx, actor.id, actor.session)
    await record('second_factor.added', actor.id, { username: actor.name })
    return codes.map((one) => one.replace(/.{5}(?!$)/g, '$&-'))
  })
}

/** Also ends the user's sessions, except the one that asks: a lost phone may hold one. */
export function removeSecondFactor(access: Access, actor: Actor, id: string): Promise<void> {
  return access.change(actor, async (change) => {
    const { username } = await userToManage(change, actor, id)
    await change.trx.deleteFrom('second_factors').where('user_id', '=', id).execute()
    await endSessions(change.trx, id, actor.session)
    await change.record('second_factor.removed', id, { username })
  })
}
