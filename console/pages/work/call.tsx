import type { JSX } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { at, get, put, remove } from '../../api.js'
import { ActionButton, DialogButton } from '../../components/dialog.js'
import { Card } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { fullName } from '../../format.js'
import { useEvery } from '../../hooks.js'
import { useAll, useLoad } from '../../loading.js'
import { isGone } from '../../request.js'
import type { Attempt, Lead } from '../../types.js'
import { useUnfinished } from '../../unfinished.js'
import { Attempts, localTimes, numbersOf, Phone } from '../lead/calling.js'
import { useResultNames } from '../lead/codes.js'
import { Details } from '../lead/details.js'
import { LeadProduct } from '../lead/product.js'
import type { Reported } from '../lead/report.js'
import { ResultForm } from '../lead/result.js'
import { LeadBadges } from '../leads/badges.js'

const MINUTE = 60_000
// A page that nobody has touched for this long lets its hold run out.
const IDLE = 20 * MINUTE

const WATCHED = { every: 15_000 }

const WARNINGS = {
  deleted: 'This lead has been deleted. Record what came of the call all the same, above all an opt-out.',
  lost: 'Your hold has ended, so another agent may have this lead. You can still record a call that you made.',
  changed:
    "This lead's numbers have been changed since you took it. You can still record a call to a number shown here.",
}

interface Props {
  taken: Lead
  takenBack?: Attempt
  onDone: (said: Reported) => void
  onSkip: () => Promise<unknown>
}

/** The lead that the agent holds. */
export function Call({ taken, takenBack, onDone, onSkip }: Props): JSX.Element {
  const { id } = taken
  // It changes only by the agent's own edit, so that the call is recorded for the numbers that they were shown.
  const [lead, setLead] = useState(taken)
  const [isEditing, setEditing] = useState(false)
  const [hasText, setHasText] = useState(false)
  // A result that was recorded while the edit was still open.
  const [recorded, setRecorded] = useState<Reported>()
  const calling = useLoad(at('/leads/{id}/callable', { id }), WATCHED)
  const attempts = useAll(at('/leads/{id}/attempts', { id }), WATCHED)
  const [isLost, setLost] = useState(false)
  const [latest, setLatest] = useState<Lead>()
  const touchedAt = useRef(Date.now())

  const earlier = useRef<string[]>()
  earlier.current ??= attempts.data?.map((one) => one.id)
  const newResult = attempts.data?.find((one) => !earlier.current?.includes(one.id))
  useUnfinished(!recorded && !isLost && !newResult && `You hold ${fullName(lead)}.`)
  const nameOfResult = useResultNames()

  function checkHold(): void {
    const held =
      Date.now() - touchedAt.current < IDLE
        ? put('/queue/held', undefined, { isQuiet: true })
        : get('/queue').then((state) => state.held)
    held.then(
      (now) => {
        setLost(now?.lead.id !== id)
        setLatest(now?.lead)
      },
      (error: unknown) => setLost(isGone(error)),
    )
  }
  useEvery(!isLost && !recorded && MINUTE, checkHold)

  function onEditing(isOpen: boolean, saved?: Lead): void {
    setEditing(isOpen)
    if (saved) setLead(saved)
    if (saved) setLatest(undefined)
  }
  useLayoutEffect(() => void (recorded && !isEditing && onDone(recorded)), [recorded, isEditing])

  /** A button that ends the call without a result. It asks first if something would be lost. */
  function leave(text: string, work: () => Promise<unknown>) {
    const go = () =>
      work().catch((error: unknown) => {
        checkHold()
        throw error
      })
    if (!hasText && !isEditing) return <ActionButton onClick={go}>{text}</ActionButton>
    return (
      <DialogButton text={text} title="Discard what you have typed?" onSubmit={go}>
        <p>A note is kept only with a result, and an edit only once it is saved.</p>
      </DialogButton>
    )
  }
  const giveBack = () =>
    remove('/queue/held').then(() => onDone({ tone: 'good', text: 'You have given the lead back.' }))
  const touch = () => void (touchedAt.current = Date.now())
  const isChanged = latest && numbersOf(latest).join() !== numbersOf(lead).join()
  const trouble = isGone(calling.error) ? 'deleted' : isLost ? 'lost' : isChanged && 'changed'
  const mayCall = trouble || newResult || recorded || calling.error ? undefined : calling.data
  // The call was to the number that the agent was given, unless the agent has corrected it.
  const numbers = [
    ...new Set((lead.phone !== taken.phone ? [lead, taken] : [taken, lead]).flatMap(numbersOf)),
  ]

  return (
    <div class="call" onPointerMove={touch} onInput={touch}>
      <Card>
        <div class="person">
          <div>
            <h2>{fullName(lead)}</h2>
            <p class="muted">
              <LeadBadges lead={lead} /> {calling.data && `Local time: ${localTimes(calling.data)}`}
            </p>
          </div>
          <div class="actions">
            {lead.phone && (
              <Phone isMain number={lead.phone} extension={lead.phone_extension} calling={mayCall} />
            )}
            {!recorded && leave('Skip', onSkip)}
            {!recorded && leave('Give back', giveBack)}
          </div>
        </div>
      </Card>
      {trouble && !recorded && <Notice tone="warn">{WARNINGS[trouble]}</Notice>}
      {newResult && !recorded && (
        <Notice tone="warn">
          A result has been stored since you took this lead: {nameOfResult(newResult.result)}, by{' '}
          {newResult.agent}.
        </Notice>
      )}
      <div class="columns">
        <div>
          {recorded ? (
            <Notice tone={recorded.tone}>
              {recorded.text} {isEditing && 'Save or cancel your edit to go on.'}
            </Notice>
          ) : (
            <ResultForm
              isLive
              lead={lead}
              calling={calling.data}
              numbers={numbers}
              takenBack={takenBack}
              onTyped={setHasText}
              onRecorded={setRecorded}
            />
          )}
          <Card title="Earlier attempts">
            <Loaded of={attempts}>{(all) => <Attempts attempts={all} />}</Loaded>
          </Card>
        </div>
        <div>
          <LeadProduct id={id} />
          <Details hidesPhone lead={lead} calling={mayCall} onEditing={onEditing} />
        </div>
      </div>
    </div>
  )
}
