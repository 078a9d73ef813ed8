import type { JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { api, asApiError } from '../../api.js'
import { ActionButton } from '../../components/dialog.js'
import { Card } from '../../components/layout.js'
import { Loaded, Notice, type Message } from '../../components/states.js'
import { fullName } from '../../format.js'
import { useEvery } from '../../hooks.js'
import { useList, useLoad } from '../../loading.js'
import type { Attempt, Callable, Lead } from '../../types.js'
import { Attempts, localTimes, numbersOf, Phone } from '../lead/calling.js'
import { Details } from '../lead/details.js'
import { ResultForm } from '../lead/result.js'
import { LeadBadges } from '../leads/badges.js'

const MINUTE = 60_000
// A page that nobody has touched for this long lets its hold run out.
const IDLE = 20 * MINUTE

const WARNINGS = {
  deleted: 'This lead has been deleted. Record what came of the call all the same, above all an opt-out.',
  lost: 'Your hold has ended, so another agent may have this lead. You can still record a call that you made.',
  changed:
    "This lead's numbers have been changed since you took it. You can still record a call to a number shown here.",
}

/** The lead that the agent holds. */
export function Call({ taken, onDone }: { taken: Lead; onDone: (message: Message) => void }): JSX.Element {
  const path = `leads/${taken.id}`
  const [edits, setEdits] = useState(0)
  const edited = useLoad<Lead>(edits > 0 && path)
  const lead = edited.data ?? taken
  const calling = useLoad<Callable>(`${path}/callable`)
  const attempts = useList<Attempt>(`${path}/attempts?limit=1000`)
  const [isLost, setLost] = useState(false)
  const [latest, setLatest] = useState<Lead>()
  const [isCorrected, setCorrected] = useState(false)
  const touchedAt = useRef(Date.now())

  useEvery(15_000, calling.reload)
  useEvery(!isLost && MINUTE, () => {
    const held =
      Date.now() - touchedAt.current < IDLE
        ? api<{ lead: Lead }>('PUT', 'queue/held')
        : api<{ held: { lead: Lead } | null }>('GET', 'queue').then((state) => state.held)
    held.then(
      (now) => {
        setLost(now?.lead.id !== taken.id)
        setLatest(now?.lead)
      },
      (error: unknown) => setLost(asApiError(error).code === 'not_found'),
    )
  })
  function onChanged(hasNewPhone: boolean): void {
    if (hasNewPhone) setCorrected(true)
    setLatest(undefined)
    setEdits(edits + 1)
    edited.reload()
    calling.reload()
  }
  const touch = () => void (touchedAt.current = Date.now())
  const isChanged = latest && numbersOf(latest).join() !== numbersOf(lead).join()
  const trouble = calling.error?.code === 'not_found' ? 'deleted' : isLost ? 'lost' : isChanged && 'changed'
  const mayCall = trouble ? undefined : calling.data
  // The call was to the number that the agent was given, unless the agent has corrected it.
  const numbers = [...new Set((isCorrected ? [lead, taken] : [taken, lead]).flatMap(numbersOf))]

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
            <ActionButton
              onClick={() =>
                api('DELETE', 'queue/held').then(() =>
                  onDone({ tone: 'good', text: 'You have given the lead back.' }),
                )
              }
            >
              Give back
            </ActionButton>
          </div>
        </div>
      </Card>
      {trouble && <Notice tone="warn">{WARNINGS[trouble]}</Notice>}
      <div class="columns">
        <div>
          <ResultForm isLive lead={lead} calling={calling.data} numbers={numbers} onRecorded={onDone} />
          <Card title="Earlier attempts">
            <Loaded of={attempts}>{(all) => <Attempts attempts={all} />}</Loaded>
          </Card>
        </div>
        <div>
          <Details hidesPhone lead={lead} calling={mayCall} onChanged={onChanged} />
        </div>
      </div>
    </div>
  )
}
