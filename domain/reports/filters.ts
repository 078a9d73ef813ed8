import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { LeadStatus } from '#db/column-types.js'
import { anyOf } from '#db/fragments.js'
import type { Tables } from '#db/tables.js'
import { demand, type Actor } from '#domain/access/actor.js'
import { timeIdFloor } from '#domain/base/ids.js'
import { readMoment } from '#domain/base/moments.js'
import { OneOf, Several } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import type { CallingSettings } from '#domain/calling/callable/policy.js'
import { IS_UNTAKEN } from '#domain/delivery/destinations/health.js'
import { LABELS, labelsOf, type Label } from '#domain/leads/dimensions.js'
import { inReach, visibilityParameters, visible } from '#domain/leads/reach.js'
import { labelParameters, STATUSES } from '#domain/leads/schema.js'
import { homeCountry, type LeadSettings } from '#domain/leads/settings.js'
import { fold, squash } from '#domain/values/fold.js'
import { exactPhone, isPhone, readPhone, spellingsOfPhone } from '#domain/values/phone.js'
import { withoutInvisibles } from '#domain/values/text.js'

export type SearchSettings = LeadSettings & CallingSettings

const text = (description: string) => Type.Optional(Type.String({ maxLength: 255, description }))

export const LeadFilters = Type.Object({
  q: text('Part of a name, company or e-mail, in any case or accents; or a phone, or its last digits.'),
  status: Type.Optional(Several(OneOf(STATUSES), `${STATUSES.join(', ')}; or several, separated by commas.`)),
  ...labelParameters,
  without: Type.Optional(OneOf(LABELS, { description: `Those that have no ${LABELS.join(', or no ')}.` })),
  import_id: text('Those that came in this import.'),
  ids: Type.Optional(
    Several(Type.String({ format: 'uuid' }), 'These leads, test leads too. Separate their ids by commas.'),
  ),
  phone: text('The phone or the alternate, in any spelling.'),
  email: text('Exactly, in any case.'),
  external_id: text('Exactly.'),
  created_from: text("A time, or a date in the centre's zone. Inclusive."),
  created_to: text("A time, which is exclusive, or a date in the centre's zone, which is inclusive."),
  updated_from: text(
    "Leads that came or were changed since a time, or a date in the centre's zone. Inclusive.",
  ),
  callable: Type.Optional(Type.Boolean({ description: 'Whether the lead can be called now.' })),
  untaken: Type.Optional(
    Type.Boolean({
      description:
        'Leads that no dialler has, and that a destination should have taken or none was meant to. It needs `destinations:manage`.',
    }),
  ),
  ...visibilityParameters,
})
export type LeadFilters = Static<typeof LeadFilters>

const eb = expressionBuilder<Tables, 'leads'>()

const hasPhone = (phone: string): Expression<SqlBool> =>
  eb.or((['phone', 'alt_phone'] as const).map((field) => eb(field, 'in', spellingsOfPhone(phone))))
export const containing = (part: string): string => `%${part.replace(/[\\%_]/g, '\\$&')}%`
const contains = (part: string) => eb('search', 'like', containing(part))

/** A part of a phone that was typed with its punctuation, as the digits that are stored. */
export const digitsOf = (word: string): string | undefined =>
  /^[+(]*\d[\d().\p{Pd}/]*$/u.test(word) && /\D/.test(word) ? word.replace(/\D/g, '') : undefined

/** Reyes-Soto also finds Reyes Soto, O'Keefe also OKeefe, and 555-0177 also 5550177. */
function containsWord(word: string): Expression<SqlBool> {
  const digits = digitsOf(word)
  if (digits) return eb.or([contains(word), contains(digits)])
  if (!/^\p{L}+(['-]\p{L}+)+$/u.test(word)) return contains(word)
  return eb.or([word, word.replace(/['-]/g, ' '), squash(word)].map(contains))
}

export const wordsOf = (q: string): string[] =>
  fold(withoutInvisibles(q))
    .split(/[\s,]+/)
    .filter(Boolean)

/** The search index holds groups of three letters or digits. */
const isIndexed = (q: string) => /[\p{L}\p{N}]{3}/u.test(fold(q)) || /\d{3}/.test(q.replace(/[ ().-]/g, ''))

/** Whether a filter leads straight to a few leads, by an index of its own. */
export const isPinpointed = ({ q, ids, phone, email, external_id }: LeadFilters): boolean =>
  (ids ?? phone ?? email ?? external_id) !== undefined || (q !== undefined && isIndexed(q))

export const isUnindexed = (filters: LeadFilters): boolean =>
  wordsOf(filters.q ?? '').length > 0 && !isPinpointed(filters)

export const statusesOf = ({ status }: LeadFilters): LeadStatus[] | undefined =>
  status && [...new Set([status].flat())]

export function updatedFrom({ updated_from }: LeadFilters, { TIMEZONE }: SearchSettings): number | undefined {
  return updated_from === undefined
    ? undefined
    : readMoment('updated_from', updated_from, TIMEZONE).toMillis()
}

function search(q: string, country: string): Expression<SqlBool> {
  const words = wordsOf(q)
  if (!/\d{3}/.test(q.replace(/[ ().-]/g, ''))) return eb.and(words.map(containsWord))
  const phone = readPhone(q.trim(), country)
  // A national number of another country has no code to go by, but it is still how that phone ends.
  const digits = /^[+\d\s().\p{Pd}/]+$/u.test(q) ? q.replace(/\D/g, '') : undefined
  const isInternational = /^\s*\+/.test(q)
  if (isPhone(phone) && (isInternational || !digits)) return hasPhone(phone.number)
  if (!digits) return eb.and(words.map(containsWord))
  const ending = contains(digits.length > 7 ? digits.replace(/^0+/, '') || digits : digits)
  return isPhone(phone) ? eb.or([hasPhone(phone.number), ending]) : ending
}

/** The filters on when a submission came and on its labels, which apply to leads and refused submissions alike. */
export function arrivedAs(
  filters: Pick<LeadFilters, Label | 'without' | 'created_from' | 'created_to'>,
  zone: string,
): Expression<SqlBool> {
  const { without, created_from, created_to } = filters
  const idAt = (end: 'from' | 'to', time: string) =>
    timeIdFloor(readMoment(`created_${end}`, time, zone, end).toMillis())
  const conditions: Expression<SqlBool>[] = [eb.and(labelsOf(filters))]
  if (without) conditions.push(eb(without, 'is', null))
  if (created_from !== undefined) conditions.push(eb('id', '>=', idAt('from', created_from)))
  if (created_to !== undefined) conditions.push(eb('id', '<', idAt('to', created_to)))
  return eb.and(conditions)
}

/** The leads in the caller's reach that pass every filter but `callable`, which needs a query of its own. */
export function matching(actor: Actor, filters: LeadFilters, settings: SearchSettings): Expression<SqlBool> {
  const { q, ids, phone, email, external_id, import_id, client_id, test } = filters
  const country = homeCountry(actor.client, settings)
  const conditions = [
    ids
      ? eb.and([inReach(actor, 'leads'), eb('id', '=', anyOf([ids].flat())), eb.and({ client_id, test })])
      : visible(actor, 'leads', filters),
    arrivedAs(filters, settings.TIMEZONE),
    eb.and({ external_id, import_id, email: email?.trim().toLowerCase() }),
  ]
  const statuses = statusesOf(filters)
  const since = updatedFrom(filters, settings)
  if (statuses) conditions.push(eb('status', 'in', statuses))
  if (since !== undefined) conditions.push(eb('updated_at', '>=', iso(since)))
  if (filters.untaken !== undefined) {
    demand(actor, 'destinations:manage')
    conditions.push(filters.untaken ? IS_UNTAKEN : sql`${IS_UNTAKEN} is not true`)
  }
  if (q !== undefined) conditions.push(search(q, country))
  if (phone !== undefined) conditions.push(hasPhone(exactPhone(phone, country, 'invalid_query')))
  return eb.and(conditions)
}
