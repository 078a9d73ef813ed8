import { expressionBuilder, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { readMoment } from '#domain/base/moments.js'
import { OneOf } from '#domain/base/schema.js'
import { callableNow, type CallingHours } from '#domain/calling/callable.js'
import { homeCountry, type IntakeSettings } from '#domain/intake/job.js'
import { visibilityParameters, visible } from '#domain/leads/reach.js'
import { STATUSES } from '#domain/leads/schema.js'
import { fold } from '#domain/values/fold.js'
import { exactPhone, isPhone, readPhone } from '#domain/values/phone.js'
import { withoutInvisibles } from '#domain/values/text.js'

export type SearchSettings = IntakeSettings & CallingHours

const text = (description: string) => Type.Optional(Type.String({ maxLength: 255, description }))

export const LeadFilters = Type.Object({
  q: text('Part of a name, company or e-mail, in any case or accents; or a phone, or its last digits.'),
  status: Type.Optional(OneOf(STATUSES, { description: `${STATUSES.join(', ')}.` })),
  source: text('Exactly.'),
  campaign: text('Exactly.'),
  phone: text('The phone or the alternate, in any spelling.'),
  email: text('Exactly, in any case.'),
  external_id: text('Exactly.'),
  created_from: text("A time, or a date in the centre's zone. Inclusive."),
  created_to: text("A time, which is exclusive, or a date in the centre's zone, which is inclusive."),
  callable: Type.Optional(Type.Boolean({ description: 'Whether the lead can be called now.' })),
  ...visibilityParameters,
})
export type LeadFilters = Static<typeof LeadFilters>

const eb = expressionBuilder<Tables, 'leads'>()

const hasPhone = (phone: string) => eb.or([eb('phone', '=', phone), eb('alt_phone', '=', phone)])
const holds = (part: string) => eb('search', 'like', `%${part.replace(/[\\%_]/g, '\\$&')}%`)

function search(q: string, country: string): Expression<SqlBool> {
  const words = fold(withoutInvisibles(q))
    .split(/[\s,]+/)
    .filter(Boolean)
  if (!/\d{3}/.test(q.replace(/[ ().-]/g, ''))) return eb.and(words.map(holds))
  const phone = readPhone(q.trim(), country)
  // A national number of another country has no code to go by, but it is still how that phone ends.
  const digits = /^[+\d\s().\p{Pd}/]+$/u.test(q) ? q.replace(/\D/g, '') : undefined
  const isInternational = /^\s*\+/.test(q)
  if (isPhone(phone) && (isInternational || !digits)) return hasPhone(phone.number)
  if (!digits) return eb.and(words.map(holds))
  const ending = holds(digits.length > 7 ? digits.replace(/^0+/, '') || digits : digits)
  return isPhone(phone) ? eb.or([hasPhone(phone.number), ending]) : ending
}

/** The leads in the caller's reach that pass every filter. */
export function matching(actor: Actor, filters: LeadFilters, settings: SearchSettings): Expression<SqlBool> {
  const { q, phone, email, created_from, created_to, callable, status, source, campaign, external_id } =
    filters
  const country = homeCountry(actor.client, settings)
  const idAt = (end: 'from' | 'to', time: string) =>
    timeIdFloor(readMoment(`created_${end}`, time, settings.TIMEZONE, end).toMillis())

  const conditions = [
    visible(actor, 'leads', filters),
    eb.and({ status, source, campaign, external_id, email: email?.trim().toLowerCase() }),
  ]
  if (q !== undefined) conditions.push(search(q, country))
  if (phone !== undefined) conditions.push(hasPhone(exactPhone(phone, country, 'invalid_query')))
  if (created_from !== undefined) conditions.push(eb('id', '>=', idAt('from', created_from)))
  if (created_to !== undefined) conditions.push(eb('id', '<', idAt('to', created_to)))
  if (callable !== undefined)
    conditions.push(callable ? callableNow(settings) : eb.not(callableNow(settings)))
  return eb.and(conditions)
}
