import type { JSX } from 'preact'
import { at, post } from '../../api.js'
import { BulkButton, type Chosen } from '../../components/bulk-tasks.js'
import { DialogButton } from '../../components/dialog.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { useLeadLinks } from '../../components/lead-names.js'
import { Badge, Empty, Loaded } from '../../components/states.js'
import { List } from '../../components/table.js'
import { dateTime } from '../../format.js'
import { useAll, useList } from '../../loading.js'
import { ApiError } from '../../request.js'
import { FOR_DESTINATIONS, useCan } from '../../session.js'
import type { Destination, Handoff, Lead } from '../../types.js'

const OPT_OUTS: Record<string, string> = {
  pending: 'It has yet to be told of the opt-out.',
  delivered: 'It was told of the opt-out.',
  failed: 'It could not be told of the opt-out: list the number there yourself.',
}

const WHY_STOPPED: Record<string, string> = {
  opted_out: 'the person opted out',
  returned: 'the lead was returned',
  withdrawn: 'the lead was withdrawn',
  undone: 'its import was undone',
  erased: 'the lead was erased',
  closed: 'the lead was closed',
  barred: 'a registry bars its number',
  moved: 'someone else has the lead now',
  corrected: 'a number was corrected or is barred',
}
const STOPS: Record<string, string> = {
  pending: 'Its copy is still to be stopped',
  delivered: 'Its copy was stopped',
  by_hand: 'Its copy must be stopped',
}
const UPDATES: Record<string, string> = {
  pending: 'Its copy is still to be updated.',
  by_hand: 'Its copy is out of date, and it cannot be told. Change that there yourself.',
}

export const whatOf = ({
  reference,
  may_have_arrived,
  reason,
  opt_out,
  stop,
  stop_why,
  update,
}: Handoff): string =>
  [
    reference &&
      (may_have_arrived ? `Its id there is ${reference}.` : `It has this number already, as ${reference}.`),
    stop && `${STOPS[stop]}, because ${WHY_STOPPED[stop_why ?? '']}.`,
    stop === 'by_hand' && 'It cannot be told, so do that there yourself.',
    update && UPDATES[update],
    opt_out && OPT_OUTS[opt_out],
    opt_out === 'delivered' &&
      !stop &&
      'Its own do-not-call list keeps the number until you take it off there.',
    reason,
  ]
    .filter(Boolean)
    .join(' ')

const isPending = ({ state, stop, update, opt_out }: Handoff): boolean =>
  [state, stop, update, opt_out].includes('pending')

/** The log and the figures above it are read equally often, so that they agree. */
export const LOG_EVERY_MS = 3000

export const whilePending = {
  every: (handoffs: Handoff[]): number | false => handoffs.some(isPending) && 2000,
}

function State({ state, stop }: Handoff) {
  if (!stop) return <Badge of={state} />
  return stop === 'delivered' ? <Badge of="stopped" /> : <Badge of="to_be_stopped" tone="bad" />
}

async function send(destination: string, lead: string): Promise<void> {
  const { skipped } = await post(at('/destinations/{id}/handoffs', { id: destination }), { lead_ids: [lead] })
  if (skipped[0]) throw new ApiError(skipped[0].reason)
}

export function Log({ id }: { id: string }): JSX.Element {
  const filters = useFilters('state')
  const handoffs = useList(at('/destinations/{id}/handoffs', { id, ...filters }), { every: LOG_EVERY_MS })
  const linkTo = useLeadLinks(handoffs.data?.map(({ lead_id }) => lead_id))
  const again = ({ state, destination_id, lead_id }: Handoff) =>
    (state === 'refused' || state === 'failed') && (
      <DialogButton
        text="Send again"
        title="Send this lead again?"
        onSubmit={() => send(destination_id, lead_id)}
      />
    )
  return (
    <>
      <Filters>
        <Field
          name="state"
          label="State"
          choices={[['', 'Any'], 'pending', 'delivered', 'refused', 'failed', 'cancelled']}
          value={filters.state}
        />
      </Filters>
      <Card>
        <List
          of={handoffs}
          empty={['No hand-offs']}
          columns={[
            ['Lead', ({ lead_id }) => linkTo(lead_id)],
            ['State', State, 'nowrap'],
            ['What', whatOf],
            ['Time', ({ updated_at }) => <span class="muted">{dateTime(updated_at)}</span>, 'nowrap'],
            ['Actions', again, 'actions'],
          ]}
        />
      </Card>
    </>
  )
}

export const useDestinations = (): Destination[] =>
  useAll(useCan()(...FOR_DESTINATIONS) && '/destinations').data ?? []

function DestinationField(): JSX.Element {
  const choices = useDestinations()
    .filter(({ disabled }) => !disabled)
    .map(({ id, name }): [string, string] => [id, name])
  return (
    <Field
      name="destination"
      label="Destination"
      choices={choices}
      hint="Its conditions and its cap do not apply."
      required
    />
  )
}

/** Where one lead was sent. */
export function Handoffs({ handoffs }: { handoffs: Handoff[] }): JSX.Element {
  if (handoffs.length === 0) return <Empty title="Sent nowhere" />
  return (
    <ol class="timeline">
      {handoffs.map((handoff) => (
        <li key={handoff.destination_id + handoff.lead_id}>
          <div>
            <strong>{handoff.destination_name}</strong> <State {...handoff} />
          </div>
          <div>{whatOf(handoff)}</div>
          <small class="muted">{dateTime(handoff.updated_at)}</small>
        </li>
      ))}
    </ol>
  )
}

/** On a lead's page. A centre without destinations is not shown it. */
export function LeadHandoffs({ lead }: { lead: Lead }): JSX.Element | null {
  const { id } = lead
  const handoffs = useAll(at('/leads/{id}/handoffs', { id }), whilePending)
  if (useDestinations().length === 0 && !handoffs.data?.length) return null
  const action = (
    <DialogButton
      text="Send"
      title="Send this lead"
      onSubmit={({ text }: Values) => send(text('destination'), id)}
    >
      <DestinationField />
    </DialogButton>
  )
  return (
    <Card title="Hand-offs" actions={action}>
      <Loaded of={handoffs}>{(all) => <Handoffs handoffs={all} />}</Loaded>
    </Card>
  )
}

export const SendButton = ({ selection, what }: { selection: Chosen; what: string }): JSX.Element => (
  <BulkButton
    text="Send"
    title={`Send ${what}`}
    selection={selection}
    url={({ text }) => at('/destinations/{id}/handoffs', { id: text('destination') })}
    change={() => ({})}
  >
    <DestinationField />
  </BulkButton>
)
