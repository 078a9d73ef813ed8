import Type, { type Static } from 'typebox'
import { hoursFault, WeeklyHours } from '#domain/base/hours.js'
import { fieldProblem, note, quote } from '#domain/base/problem.js'
import { Closed, Name, Nullable, Time } from '#domain/base/schema.js'
import { findCountry } from '#domain/values/places/countries.js'
import { regionIn } from '#domain/values/places/regions.js'
import { isClosedDate } from './closed-dates.js'

/** How long it is remembered that a number was called. */
export const MAX_PER_HOURS = 90 * 24

const whole = (maximum: number, description: string) =>
  Nullable(Type.Integer({ minimum: 1, maximum, description, examples: [null] }))

const settings = {
  name: Name,
  country: Type.String({ maxLength: 100, examples: ['US'] }),
  region: Nullable(
    Type.String({
      maxLength: 100,
      description: 'Of the US, Canada or Australia. Null is the whole country.',
      examples: ['FL'],
    }),
  ),
  hours: WeeklyHours,
  holidays: Type.Boolean({ description: "Closed on the place's public holidays." }),
  closed_dates: Type.Array(Type.String({ maxLength: 200, examples: ['Good Friday: easter -2'] }), {
    maxItems: 200,
    description:
      'More closed days, each with an optional name before a colon: `2027-03-05`, `05-04` (month and day), `easter -2`, `tuesday after 1st monday in November in even years`, `monday before 06-01`, or `07-24 and if sunday then next monday`.',
  }),
  max_attempts: whole(1000, 'To one number, within `per_hours`.'),
  per_hours: whole(MAX_PER_HOURS, 'Goes with `max_attempts`.'),
  source: Nullable(Type.String({ maxLength: 1000, description: 'The law, and when it was looked up.' })),
}

export const RuleChanges = Type.Partial(Type.Object(settings), { additionalProperties: false })
export const NewRule = Closed({ ...RuleChanges.properties, name: settings.name, country: settings.country })
export const RuleSettings = Type.Object(settings)
export const Rule = Type.Object(
  { id: Type.String(), ...settings, created_at: Time },
  { title: 'CallingRule' },
)

export type NewRule = Static<typeof NewRule>
export type RuleSettings = Static<typeof RuleSettings>
export type Rule = Static<typeof Rule>

export const placeOf = ({ country, region }: RuleSettings): string =>
  region ? `${country}-${region}` : country

/** Fills in the defaults, and turns the place into codes. It throws for errors that the schema cannot find. */
export function checked(sent: NewRule): RuleSettings {
  const { name, hours = null, holidays = false, max_attempts = null, per_hours = null, source = null } = sent
  const closed_dates = [...new Set(sent.closed_dates)]
  const badDate = closed_dates.find((text) => !isClosedDate(text))
  const country = findCountry(sent.country) ?? ''
  const region = sent.region ? regionIn(country, sent.region)?.code : null
  const faults = {
    country: !country && `${quote(sent.country)} is not a known country`,
    region:
      region === undefined && `${quote(sent.region ?? '')} is not a state or a province of ${sent.country}`,
    hours: hoursFault(hours),
    closed_dates:
      badDate !== undefined &&
      `${quote(badDate)} is not a day such as 2027-03-05, 12-24, easter -2 or 2nd monday in August`,
    per_hours: (max_attempts === null) !== (per_hours === null) && 'goes together with max_attempts',
  }
  const errors = Object.entries(faults).flatMap(([field, text]) => (text ? note(field, 'invalid', text) : []))
  if (errors.length > 0) throw fieldProblem(errors)
  return {
    name,
    country,
    region: region ?? null,
    hours,
    holidays,
    closed_dates,
    max_attempts,
    per_hours,
    source,
  }
}
