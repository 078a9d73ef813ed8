import { at, get } from '../../api.js'
import { centre } from '../../centre.js'
import { dateTime } from '../../format.js'
import { ApiError, unlessGone } from '../../request.js'
import { whyNot } from './calling.js'

const inZone = (time: string, zone: string) => `${dateTime(time, zone)}, ${zone}`

/**
 * The moment of a callback that was promised for a time on the person's clock. It refuses one that cannot be kept. The
 * server reads the clock, because the browser's own zone data may be out of date.
 */
export async function callbackAt(
  id: string,
  time: string,
  chosen: string | null,
  likely?: string,
): Promise<string> {
  const timezone = chosen ?? likely ?? centre.timezone
  const then = await get(at('/leads/{id}/callable', { id, at: time, timezone })).catch(unlessGone)
  // The call to a deleted lead is still recorded, and nobody will call back.
  if (!then) return time
  const { timezones, reason, next_callable_at: next } = then
  if (!chosen && timezones.length > 1)
    throw new ApiError('This person may be in several time zones. Choose the one that the time is in.')
  if (!chosen && timezones[0] && timezones[0] !== timezone) return callbackAt(id, time, timezones[0])
  if (Date.parse(then.at) <= Date.now())
    throw new ApiError(`The time to call again, ${inZone(then.at, timezone)}, is in the past.`)
  if (reason !== 'outside_hours' && reason !== 'attempt_limit') return then.at
  const advice = [
    next && `The next chance is ${inZone(next, timezone)}.`,
    timezones.length > 1 &&
      'The hours of all its possible zones apply, unless you set the time zone under Edit.',
  ]
  throw new ApiError([`It cannot be called back then. ${whyNot(then)}`, ...advice].filter(Boolean).join(' '))
}
