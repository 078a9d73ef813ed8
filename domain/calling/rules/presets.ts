// These rules are taken from summaries that quote the statutes. Such summaries disagree and go stale, and none of this
// is legal advice.
import type { Hours } from '#db/column-types.js'
import { WEEKDAYS } from '#domain/base/hours.js'
import { checked, type NewRule, type RuleSettings } from './schema.js'

/** Windows as "09:00-13:00 14:00-20:00", for Monday to Friday, Saturday and Sunday. An empty one is closed. */
function week(weekdays: string, saturday = weekdays, sunday = saturday): Hours {
  const days = WEEKDAYS.map(
    (day) => [day, day === 'sat' ? saturday : day === 'sun' ? sunday : weekdays] as const,
  )
  return Object.fromEntries(
    days
      .filter(([, text]) => text)
      .map(([day, text]) => [day, text.split(' ').map((window) => window.split('-'))]),
  )
}
const notSundays = (hours: string) => week(hours, hours, '')

const state = (
  region: string,
  name: string,
  source: string,
  hours: Hours,
  more?: Partial<NewRule>,
): NewRule => ({ name, country: 'US', region, hours, source, ...more })
const HOLIDAYS = { holidays: true }
const THREE_A_DAY = { max_attempts: 3, per_hours: 24 }

const FIRST_VERSION = {
  us: [
    { name: 'United States', country: 'US', hours: week('08:00-21:00'), source: '47 CFR 64.1200(c)(1)' },
    state('AL', 'Alabama', 'Admin. Code 770-X-5-.17', notSundays('08:00-20:00'), HOLIDAYS),
    state('CT', 'Connecticut', 'Gen. Stat. 42-288a', week('09:00-20:00')),
    state('FL', 'Florida', 'Stat. 501.616(6)', week('08:00-20:00'), THREE_A_DAY),
    state('LA', 'Louisiana', 'R.S. 45:811', notSundays('08:00-20:00'), HOLIDAYS),
    state('MA', 'Massachusetts', 'G.L. c.159C §3', week('08:00-20:00')),
    state('MD', 'Maryland', 'Com. Law 14-4502', week('08:00-20:00'), THREE_A_DAY),
    state('MN', 'Minnesota', 'Stat. 325E.30', week('09:00-21:00')),
    state('MS', 'Mississippi', 'Code 77-3-723', notSundays('08:00-20:00')),
    state('OK', 'Oklahoma', '15 O.S. 775C.4', week('08:00-20:00'), THREE_A_DAY),
    state('OR', 'Oregon', 'HB 3865', week('08:00-20:00'), THREE_A_DAY),
    state('PA', 'Pennsylvania', 'Act 47 of 2026', notSundays('09:00-19:00'), HOLIDAYS),
    state(
      'RI',
      'Rhode Island',
      'Gen. Laws 5-61-2 and 5-61-3.6',
      week('09:00-18:00', '10:00-17:00', ''),
      HOLIDAYS,
    ),
    state('TX', 'Texas', 'Bus. & Com. 301.051', week('09:00-21:00', '09:00-21:00', '12:00-21:00')),
    state('UT', 'Utah', 'Code 13-25a-103', notSundays('08:00-21:00'), HOLIDAYS),
    state('WA', 'Washington', 'RCW 80.36.390', week('08:00-20:00')),
  ],
  ca: [
    {
      name: 'Canada',
      country: 'CA',
      hours: week('09:00-21:30', '10:00-18:00'),
      source: "The CRTC's telemarketing rules",
    },
  ],
  au: [
    {
      name: 'Australia',
      country: 'AU',
      hours: week('09:00-20:00', '09:00-17:00', ''),
      ...HOLIDAYS,
      source: "The ACMA's industry standard",
    },
  ],
  fr: [
    {
      name: 'France',
      country: 'FR',
      hours: week('10:00-13:00 14:00-20:00', ''),
      ...HOLIDAYS,
      max_attempts: 4,
      per_hours: 30 * 24,
      source: 'Decree 2022-1313, which a law of 2026 may have changed',
    },
  ],
} satisfies Record<string, NewRule[]>

export type Preset = keyof typeof FIRST_VERSION
export const PRESETS = Object.keys(FIRST_VERSION) as Preset[]

const firstVersion = (preset: Preset): NewRule[] =>
  FIRST_VERSION[preset].map((rule) => ({ ...rule, source: `${rule.source}, as reported in December 2026` }))

const SECOND_HAND = 'second-hand, in December 2026'
const ELECTION_DAY = 'Election Day: tuesday after 1st monday in November'
const GOOD_FRIDAY = 'Good Friday: easter -2'
const ON_MONDAY = 'and if saturday then next monday if sunday then next monday'

/** A rule of the first version, with the statutory holidays that `date-holidays` lacks. */
function closing(region: string, source: string, closed_dates: string[]): NewRule {
  const first = firstVersion('us').find((rule) => rule.region === region) as NewRule
  return { ...first, closed_dates, source: `${first.source}. Closed dates: ${source}` }
}

// Each version lists the rules that it adds or replaces. Never edit a released version: a centre's own changes are
// known by how its rules differ from the version that it took.
const LATER_VERSIONS: Partial<Record<Preset, NewRule[][]>> = {
  us: [
    [
      state('KY', 'Kentucky', `KRS 367.46955(16), as quoted ${SECOND_HAND}`, week('10:00-21:00')),
      state(
        'MI',
        'Michigan',
        `MCL 750.540e(1)(f), which needs an intent to annoy, as quoted ${SECOND_HAND}`,
        week('09:00-21:00'),
      ),
      state(
        'NM',
        'New Mexico',
        "Stat. 57-12-22(B)(5), read in December 2026 in Justia's copy of the 2006 code",
        week('09:00-21:00'),
      ),
      state('NV', 'Nevada', `NRS 598.0918(3), as reported ${SECOND_HAND}`, week('09:00-20:00')),
      state(
        'SD',
        'South Dakota',
        `Codified Laws 37-30A-3(2), as reported ${SECOND_HAND}`,
        notSundays('09:00-21:00'),
      ),
      state('WY', 'Wyoming', `Stat. 40-12-302(d), as quoted ${SECOND_HAND}`, week('08:00-20:00')),
      closing(
        'AL',
        "Code 1-3-8, from the state archives' list of 2014. Only Baldwin and Mobile counties keep Mardi Gras",
        ['Mardi Gras: easter -47'],
      ),
      closing('LA', "R.S. 1:55(A)(1), from the legislature's undated text, and 1:55.1, second-hand", [
        'Battle of New Orleans: 01-08',
        'Juneteenth Day: 3rd saturday in June',
        'Huey P. Long Day: 08-30',
        "All Saints' Day: 11-01",
      ]),
      closing('PA', '44 P.S. §11, second-hand', [
        GOOD_FRIDAY,
        'Flag Day as observed: 06-14 and if sunday then next monday',
        ELECTION_DAY,
      ]),
      closing('RI', "Gen. Laws 25-1-1, from UniCourt's undated copy. Juneteenth is second-hand", [
        `New Year's Day as observed: 01-01 ${ON_MONDAY}`,
        'Rhode Island Independence Day: 05-04 and if sunday then next monday',
        `Juneteenth as observed: 06-19 ${ON_MONDAY}`,
        `Independence Day as observed: 07-04 ${ON_MONDAY}`,
        `${ELECTION_DAY} in even years`,
        `Veterans' Day as observed: 11-11 ${ON_MONDAY}`,
        `Christmas Day as observed: 12-25 ${ON_MONDAY}`,
      ]),
      closing('UT', 'Code 63G-1-301, from an unofficial copy of the text of May 2026', [
        GOOD_FRIDAY,
        'Pioneer Day as observed: 07-24 and if saturday then previous friday if sunday then next monday',
      ]),
    ],
  ],
}

export const newestVersion = (preset: Preset): number => 1 + (LATER_VERSIONS[preset]?.length ?? 0)

export function presetRules(preset: Preset, version = newestVersion(preset)): RuleSettings[] {
  const rules = [firstVersion(preset), ...(LATER_VERSIONS[preset] ?? [])].slice(0, version).flat()
  return [...new Map(rules.map((rule) => [rule.name, checked(rule)])).values()]
}
