import type { JSX } from 'preact'
import { at, put } from '../../api.js'
import { centre } from '../../centre.js'
import { DialogButton } from '../../components/dialog.js'
import { Field } from '../../components/form.js'
import { OutsideLink } from '../../components/outside-link.js'
import { Empty } from '../../components/states.js'
import { dateTime, duration, localTime, money, phone } from '../../format.js'
import { useCan, useReachesAll } from '../../session.js'
import type { Attempt, Callable, Lead } from '../../types.js'
import { useIsSale, useResultNames } from './codes.js'

const WHY_NOT: Record<string, string> = {
  do_not_call: 'This person must not be called.',
  no_phone: 'There is no phone number.',
  not_read_yet: 'Leadgate has yet to check this lead for an opt-out, as it does after an upgrade.',
  awaiting_check: 'It is still to be checked.',
  check_failed: 'It has failed a check, and must not be called.',
  unknown_timezone: 'The time zone is unknown.',
  outside_hours: 'It is outside calling hours there.',
  attempt_limit: 'This number has been called as often as is allowed.',
  registry: 'The number is in a national registry, and the lead has no consent that counts.',
  wrong_number: 'A call found that this is a wrong number.',
}

/** The lead's numbers that can be dialled. A second phone may be any text. */
export const numbersOf = ({ phone, alt_phone }: Pick<Lead, 'phone' | 'alt_phone'>): string[] =>
  [phone ?? '', alt_phone ?? ''].filter((number) => /^\+\d+$/.test(number))

export const whyNot = ({ reason, rule }: Callable): string =>
  `${WHY_NOT[reason ?? ''] ?? ''}${rule ? ` Rule: ${rule}.` : ''}`

export const localTimes = ({ local_times }: Callable): string =>
  [...new Set(local_times)].map(localTime).join(' or ')

interface PhoneProps {
  number: string
  extension?: string | null
  /** Until it is known, there is no link. */
  calling?: Callable
  isMain?: boolean
  isSecond?: boolean
}

/** A number that must not be called is no link, so that a slip of the thumb cannot dial it. The reason stands there. */
export function Phone({ number, extension, calling, isMain, isSecond }: PhoneProps): JSX.Element {
  const text = `${phone(number)}${extension ? ` ext. ${extension}` : ''}`
  const ownReason = isSecond ? calling?.alt_phone_reason : null
  if (calling?.callable && !ownReason && /^\+\d+$/.test(number)) {
    return (
      <a
        class={isMain ? 'button primary dial' : undefined}
        href={`tel:${number}${extension && /^\d+$/.test(extension) ? `;ext=${extension}` : ''}`}
      >
        {text}
      </a>
    )
  }
  const why = ownReason ? WHY_NOT[ownReason] : calling?.reason && whyNot(calling)
  return (
    <span>
      {text} {why && <span class="fault">{why}</span>}
    </span>
  )
}

function AmountButton({ attempt: { id, lead_id, amount } }: { attempt: Attempt }) {
  const url = at('/leads/{id}/attempts/{attempt_id}/amount', { id: lead_id, attempt_id: id })
  return (
    <DialogButton
      text={amount ? 'Correct the amount' : 'Add the amount'}
      title="What the sale brought in"
      submit="Save"
      onSubmit={({ optional }) => put(url, { amount: optional('amount') })}
    >
      <Field
        name="amount"
        label={`Amount, in ${centre.currency}`}
        inputMode="decimal"
        value={amount}
        hint="Empty is none."
      />
    </DialogButton>
  )
}

function OneAttempt({ attempt, name, isSale }: { attempt: Attempt; name: string; isSale: boolean }) {
  const { result, known, amount, notes, callback_at, recording_url, at, agent, duration_seconds } = attempt
  const can = useCan()
  const mayCorrect = useReachesAll() && can('leads:work')
  const facts = [
    dateTime(at),
    attempt.phone && `to ${phone(attempt.phone)}`,
    agent,
    duration_seconds !== null && duration(duration_seconds),
  ]
  return (
    <li>
      <div>
        <strong>{known ? name : `${result} (an unknown code)`}</strong>
        {amount && `, ${money(amount)}`}
        {callback_at && `, for ${dateTime(callback_at)}, the centre's time`}
      </div>
      {(isSale || attempt.amount) && mayCorrect && (
        <div class="actions">
          <AmountButton attempt={attempt} />
        </div>
      )}
      {notes && <div class="note">{notes}</div>}
      <small class="muted">{facts.filter(Boolean).join(' · ')}</small>
      {recording_url && (
        <small class="muted below">
          Recording: <OutsideLink url={recording_url} />
        </small>
      )}
    </li>
  )
}

export function Attempts({ attempts }: { attempts: Attempt[] }): JSX.Element {
  const nameOf = useResultNames()
  const isSale = useIsSale()
  if (attempts.length === 0) return <Empty title="Never called" />
  return (
    <ol class="timeline">
      {attempts
        .toSorted((a, b) => b.at.localeCompare(a.at))
        .map((attempt) => (
          <OneAttempt
            key={attempt.id}
            attempt={attempt}
            name={nameOf(attempt.result)}
            isSale={isSale(attempt.result)}
          />
        ))}
    </ol>
  )
}
