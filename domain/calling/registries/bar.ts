// When a registry bars a call: the number is in one, and the lead has no consent that counts.
import { expressionBuilder, sql, type AliasableExpression, type Expression, type SqlBool } from 'kysely'
import { collate } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import { DAY, iso } from '#domain/base/time.js'
import { CERTIFICATE_URL, CONSENT_PLACEHOLDER } from '#domain/leads/consent.js'

/** The times between which consent must have been given. They are text, because a sender's `given_at` can be any. */
export interface ConsentPeriod<Time = string | Expression<string>> {
  from: Time
  until: Time
}

// A sender's clock, or its idea of the time zone, can be ahead of ours.
const FUTURE_ALLOWED = DAY

export const consentPeriod = (
  { CONSENT_MAX_DAYS }: { CONSENT_MAX_DAYS: number },
  now: number,
): ConsentPeriod<string> => ({
  from: iso(CONSENT_MAX_DAYS > 0 ? now - CONSENT_MAX_DAYS * DAY : 0),
  until: iso(now + FUTURE_ALLOWED),
})

const eb = expressionBuilder<Tables, 'leads'>()
const consent = eb.ref('leads.consent', '->>')
const givenAt = collate(consent.key('given_at'), 'C')

const IS_DATED = eb(consent.key('given_at'), '~', sql.lit('^[0-9]{4}-[0-9]{2}-[0-9]{2}T'))
const isGiven = (part: 'text' | 'certificate_url') =>
  eb(consent.key(part), '!~*', sql.lit(CONSENT_PLACEHOLDER))
const HAS_CERTIFICATE = eb.and([
  eb(consent.key('certificate_url'), '~*', sql.lit(CERTIFICATE_URL)),
  isGiven('certificate_url'),
])

/**
 * Consent is the wording with a time, or a certificate. Without a time of its own, a certificate is as old as its lead.
 */
function hasConsent({ from, until }: ConsentPeriod): Expression<SqlBool> {
  const counts = eb
    .case()
    .when(eb.and([IS_DATED, eb(givenAt, '<=', until)]))
    .then(eb.and([eb(givenAt, '>=', from), eb.or([HAS_CERTIFICATE, isGiven('text')])]))
    .else(eb.and([HAS_CERTIFICATE, eb('leads.created_at', '>=', sql<string>`${from}::timestamptz`)]))
    .end()
  return eb(counts, 'is', true)
}

// OFFSET 0 stops the planner from turning this into a join, which might read the whole registry.
const isRegistered = (phone: Expression<string | null>) =>
  eb.exists(
    eb
      .selectFrom('registry_blocks')
      .where('block', '=', sql<number>`${phone}::bigint / 10000`)
      .where(sql<number>`right(${phone}, 4)::smallint`, '=', (eb) => eb.fn.any('lines'))
      .offset(eb.lit(0)),
  )

export const isBarredByRegistry = (
  period: ConsentPeriod,
  phone: Expression<string | null> = eb.ref('leads.phone'),
): AliasableExpression<SqlBool> => eb.and([eb.not(hasConsent(period)), isRegistered(phone)])

// A second number that could not be read is stored as it came.
const SECOND_NUMBER = sql<string | null>`substring(${eb.ref('leads.alt_phone')} from '^[+][0-9]{5,17}$')`

export const isSecondBarred = (period: ConsentPeriod): AliasableExpression<SqlBool> =>
  eb.and([eb('leads.alt_phone', 'is not', null), isBarredByRegistry(period, SECOND_NUMBER)])
