// These rules are taken from summaries that quote the statutes. Such summaries disagree and go stale, and none of this
// is legal advice.
import type { Hours } from '#db/calling-tables.js'
import { checked, WEEKDAYS, type NewRule, type RuleSettings } from './schema.js'

const GATHERED = 'December 2026'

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

const RULES = {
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

export type Preset = keyof typeof RULES
export const PRESETS = Object.keys(RULES) as Preset[]

export const presetRules = (preset: Preset): RuleSettings[] =>
  RULES[preset].map((rule) => checked({ ...rule, source: `${rule.source}, as reported in ${GATHERED}` }))
