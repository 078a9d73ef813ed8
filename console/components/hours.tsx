// The hours of a calling rule or of a buying rule.
import type { JSX } from 'preact'
import { label } from '../format.js'
import { ApiError } from '../request.js'
import type { RuleSettings } from '../types.js'
import { Field, type Values } from './form.js'

type Hours = RuleSettings['hours']

const DAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const

const windowsOf = (hours: Hours | undefined, day: (typeof DAYS)[number]): string =>
  hours?.[day]?.map((window) => window.join('–')).join(', ') ?? ''

/** "Mon–Sat 08:00–20:00; Sun closed" */
export function hoursInWords(hours: Hours): string {
  if (!hours) return 'Any hour'
  const starts = DAYS.filter(
    (day, at) => at === 0 || windowsOf(hours, day) !== windowsOf(hours, DAYS[at - 1] ?? day),
  )
  const runs = starts.map((day, at) => {
    const last = DAYS[(at + 1 < starts.length ? DAYS.indexOf(starts[at + 1] ?? day) : 7) - 1] ?? day
    return `${label(day)}${last === day ? '' : `–${label(last)}`} ${windowsOf(hours, day) || 'closed'}`
  })
  return runs.join('; ')
}

export function hoursIn({ text, optional }: Values): Hours {
  const days = DAYS.filter(optional).map((day) => {
    const windows = text(day)
      .split(',')
      .map((window) => /^\s*(\d\d?)(?::(\d\d))?\s*[-–]\s*(\d\d?)(?::(\d\d))?\s*$/.exec(window))
    const clock = (hour = '', minute = '00') => `${hour.padStart(2, '0')}:${minute}`
    if (windows.includes(null))
      throw new ApiError(`Write the hours of ${label(day)} as 09:00-13:00, 14:00-20:00.`)
    return [
      day,
      windows.map((parts) => [clock(parts?.[1], parts?.[2]), clock(parts?.[3], parts?.[4])]),
    ] as const
  })
  return days.length > 0 ? Object.fromEntries(days) : null
}

/** `hoursIn` reads it. */
export const HoursFields = ({ whose, value }: { whose: string; value?: Hours }): JSX.Element => (
  <>
    <small class="muted">
      {whose} hours, as 09:00-13:00, 14:00-20:00. An empty day is closed, unless all are.
    </small>
    <div class="pairs">
      {DAYS.map((day) => (
        <Field key={day} name={day} label={label(day)} value={windowsOf(value, day)} />
      ))}
    </div>
  </>
)
