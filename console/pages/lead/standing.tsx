import type { JSX } from 'preact'
import { at } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Card, Facts } from '../../components/layout.js'
import { Badge, Loaded } from '../../components/states.js'
import { dateTime, label } from '../../format.js'
import type { Loading } from '../../loading.js'
import { save } from '../../saving.js'
import { useCan } from '../../session.js'
import type { Callable, Lead, Standing } from '../../types.js'
import { localTimes, whyNot } from './calling.js'

const WHY_NOT_QUEUED: Record<string, string> = {
  test: 'A test lead is never offered to an agent.',
  closed: 'Its status has closed it, so it is not offered again.',
  with_dialler: 'A dialler has it, so it is not offered to an agent.',
  waits_for_manager:
    'No dialler is known to be calling it. It waits for a manager to send it or to put it in the queue.',
  out_of_tries: 'It has had all its tries, so it is not offered again.',
  no_call_planned: 'Its last result planned no further call, so it is not offered again.',
  closed_with_other_lead: 'A call about another lead with this number closed it, so it is not offered again.',
  not_due: 'Its next call is not due yet.',
  waits_with_other_lead: 'It waits with another lead that has this number.',
  held: 'An agent holds it, or another lead that has this number.',
}
const ENDED_BY_NEW = [
  'closed',
  'out_of_tries',
  'no_call_planned',
  'closed_with_other_lead',
  'waits_for_manager',
]

const centreTime = (time?: string | null) => time && `${dateTime(time)}, the centre's time`

/** Without `work`, it is not known whether the lead will ever be offered, so the badge speaks only of the rules. */
function Now({ calling, work }: { calling: Callable; work?: Standing }) {
  if (!calling.callable) return <Badge of="cannot_be_called" tone="bad" />
  if (!work) return <Badge of="the_rules_allow_a_call" />
  return work.queued ? <Badge of="can_be_called" tone="good" /> : <Badge of="not_in_the_queue" tone="warn" />
}

function StandingFacts({ calling, work }: { calling: Callable; work?: Standing }) {
  const { reason, next_callable_at, timezones } = calling
  const notQueued = WHY_NOT_QUEUED[work?.reason ?? '']
  // A lead is offered only when both its own wait and the calling rules allow it.
  const ends = work && !work.queued_from ? [] : [work?.queued_from, next_callable_at]
  const nextChance = ends.filter(Boolean).sort().at(-1)
  return (
    <Facts
      items={[
        ['Now', <Now calling={calling} work={work} />],
        ['Why', [reason && whyNot(calling), notQueued].filter(Boolean).join(' ')],
        [
          'Closed with',
          work?.other_lead_id && <a href={`/console/leads/${work.other_lead_id}`}>Open the other lead</a>,
        ],
        ['Local time', localTimes(calling)],
        ['Time zone', timezones.length > 3 ? `One of ${timezones.length}` : timezones.join(' or ')],
        ['Next chance', nextChance !== work?.due_at && centreTime(nextChance)],
        [label(work?.due ?? 'due'), centreTime(work?.due_at)],
      ]}
    />
  )
}

interface Props {
  lead: Lead
  calling: Loading<Callable>
  work?: Standing
}

/** Whether the lead can be called, and why it is not in the queue. */
export function LeadStanding({ lead, calling, work }: Props): JSX.Element {
  const url = at('/leads/{id}', { id: lead.id })
  const isBarred = calling.data && !calling.data.callable && !calling.data.next_callable_at
  const wouldHelp = ENDED_BY_NEW.includes(work?.reason ?? '') && lead.status !== 'returned' && !isBarred
  // The status is sent even if it is new already, because that is what queues the lead again.
  const putBack = () => save(url, lead, { status: 'new' }, { watched: Object.keys(lead), always: ['status'] })
  const action = useCan()('leads:update') && wouldHelp && (
    <DialogButton
      text="Put back in the queue"
      title="Put this lead back in the queue?"
      submit="Put back"
      onSubmit={putBack}
    >
      <p>Its status becomes new, and its tries start again. Its earlier calls stay on record.</p>
    </DialogButton>
  )
  return (
    <Card title="Calling" actions={action}>
      <Loaded of={calling}>{(answer) => <StandingFacts calling={answer} work={work} />}</Loaded>
    </Card>
  )
}
