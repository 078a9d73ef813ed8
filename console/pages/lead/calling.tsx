import type { JSX } from 'preact'
import { Facts } from '../../components/layout.js'
import { Badge, Empty } from '../../components/states.js'
import { dateTime, duration, label, localTime, phone } from '../../format.js'
import type { Attempt, Callable, Work } from '../../types.js'

const WHY_NOT: Record<string, string> = {
  do_not_call: 'This person must not be called.',
  no_phone: 'There is no phone number.',
  unknown_timezone: 'The time zone is unknown.',
  outside_hours: 'It is outside calling hours there.',
  attempt_limit: 'This number has been called as often as is allowed.',
  registry: 'The number is in a national registry, and the lead has no consent.',
}

const whyNot = ({ reason, rule }: Callable): string =>
  `${WHY_NOT[reason ?? ''] ?? ''}${rule ? ` Rule: ${rule}.` : ''}`

export const localTimes = ({ local_times }: Callable): string =>
  [...new Set(local_times)].map(localTime).join(' or ')

interface PhoneProps {
  number: string
  extension?: string | null
  /** Until it is known, there is no link. */
  calling?: Callable
  isMain?: boolean
}

/** A number that must not be called is no link, so that a slip of the thumb cannot dial it. The reason stands there. */
export function Phone({ number, extension, calling, isMain }: PhoneProps): JSX.Element {
  const text = `${phone(number)}${extension ? ` ext. ${extension}` : ''}`
  if (calling?.callable && /^\+\d+$/.test(number)) {
    return (
      <a
        class={isMain ? 'button primary dial' : undefined}
        href={`tel:${number}${extension && /^\d+$/.test(extension) ? `;ext=${extension}` : ''}`}
      >
        {text}
      </a>
    )
  }
  return (
    <span>
      {text} {calling?.reason && <span class="fault">{whyNot(calling)}</span>}
    </span>
  )
}

export function Calling({ calling, work }: { calling: Callable; work?: Work }): JSX.Element {
  const { callable, reason, next_callable_at, timezones } = calling
  return (
    <Facts
      items={[
        [
          'Now',
          <Badge of={callable ? 'can_be_called' : 'cannot_be_called'} tone={callable ? 'good' : 'bad'} />,
        ],
        ['Why', reason && whyNot(calling)],
        ['Local time', localTimes(calling)],
        ['Time zone', timezones.length > 3 ? `One of ${timezones.length}` : timezones.join(' or ')],
        ['Next chance', next_callable_at && `${dateTime(next_callable_at)}, the centre's time`],
        [label(work?.due ?? 'due'), work?.due_at && `${dateTime(work.due_at)}, the centre's time`],
      ]}
    />
  )
}

export function Attempts({ attempts }: { attempts: Attempt[] }): JSX.Element {
  if (attempts.length === 0) return <Empty title="Never called" />
  return (
    <ol class="timeline">
      {attempts
        .toSorted((a, b) => b.at.localeCompare(a.at))
        .map(({ id, result, known, notes, callback_at, at, agent, duration_seconds }) => (
          <li key={id}>
            <div>
              <strong>{known ? label(result) : `${result} (an unknown code)`}</strong>
              {callback_at && `, for ${dateTime(callback_at)}, the centre's time`}
            </div>
            {notes && <div class="note">{notes}</div>}
            <small class="muted">
              {[dateTime(at), agent, duration_seconds !== null && duration(duration_seconds)]
                .filter(Boolean)
                .join(' · ')}
            </small>
          </li>
        ))}
    </ol>
  )
}
