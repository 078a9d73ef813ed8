import type Holidays from 'date-holidays'
import { DAY } from '#domain/base/time.js'
import { placeOf, type RuleSettings } from './schema.js'

export type IsHoliday = (rule: RuleSettings, date: string) => boolean

const datesByYear = new Map<string, Set<string>>()

function datesOf(Calendar: typeof Holidays, { country, region }: RuleSettings, year: number): Set<string> {
  const calendar = new Calendar({ country, ...(region && { state: region }) }, { timezone: 'UTC' })
  const holidays = [year - 1, year]
    .flatMap((one) => calendar.getHolidays(one))
    .filter(({ type }) => type === 'public' || type === 'bank')
  return new Set(
    holidays.flatMap(({ date, start, end }) => {
      const days = Math.max(1, Math.round((end.getTime() - start.getTime()) / DAY))
      return Array.from({ length: days }, (_, day) =>
        new Date(Date.parse(date.slice(0, 10)) + day * DAY).toISOString().slice(0, 10),
      )
    }),
  )
}

/** The calendars of the whole world are large, so they are loaded only once a rule needs one. */
export async function holidaysFor(rules: RuleSettings[]): Promise<IsHoliday> {
  if (!rules.some(({ holidays }) => holidays)) return () => false
  const { default: Calendar } = await import('date-holidays')
  return (rule, date) => {
    const year = Number(date.slice(0, 4))
    const key = `${placeOf(rule)} ${year}`
    if (datesByYear.size > 5000) datesByYear.clear()
    if (!datesByYear.has(key)) datesByYear.set(key, datesOf(Calendar, rule, year))
    return datesByYear.get(key)?.has(date) === true
  }
}
