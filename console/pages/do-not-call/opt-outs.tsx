import type { JSX } from 'preact'
import { at, post, remove } from '../../api.js'
import { ActionButton, DialogButton } from '../../components/dialog.js'
import { PartnerField } from '../../components/fields.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field } from '../../components/form.js'
import { Card, Page, Tabs } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { createdColumn, List, type TableColumn } from '../../components/table.js'
import { phone } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan, useClientNames, useReachesAll } from '../../session.js'
import type { OptOut } from '../../types.js'

export const OPT_OUTS_URL = '/console/do-not-call/opt-outs'

const WAYS = {
  post: 'It came with a posted or imported lead.',
  flag: 'A lead was flagged.',
  call: 'It was the result of a call.',
  list: 'The number was added to the list.',
}

export function useSeesOptOuts(): boolean {
  const can = useCan()
  return useReachesAll() && can('leads:read', 'dnc:read')
}

export function DoNotCallTabs({ current }: { current: string }): JSX.Element | null {
  const tabs: [string, string][] = [
    ['/console/do-not-call', 'The list'],
    [OPT_OUTS_URL, "Partners' opt-outs"],
  ]
  return useSeesOptOuts() ? <Tabs tabs={tabs} current={current} /> : null
}

function Who({ phones, emails, external_id }: OptOut) {
  return (
    <>
      {phones.map((number) => (
        <div key={number} class="nowrap">
          {phone(number)}
        </div>
      ))}
      {emails.map((email) => (
        <div key={email}>{email}</div>
      ))}
      {external_id && `Partner's ID ${external_id}`}
    </>
  )
}

export function useOptOutColumns(): TableColumn<OptOut>[] {
  const { nameOf } = useClientNames()
  function saidBy({ said_by, client_id, via, reason }: OptOut) {
    const partner = client_id === null ? 'the centre' : nameOf(client_id)
    return (
      <>
        {said_by.id === client_id ? nameOf(client_id, said_by.name) : `${said_by.name}, for ${partner}`}
        <small class="muted below">{WAYS[via]}</small>
        {reason && <small class="muted below">Reason: {reason}</small>}
      </>
    )
  }
  const state = ({ state, concerns_others }: OptOut) => (
    <>
      <Badge of={state} />
      {state === 'waiting' && concerns_others && (
        <small class="muted below">It may concern other partners.</small>
      )}
    </>
  )
  return [
    ['Person', (optOut) => <Who {...optOut} />],
    ['Said by', saidBy],
    ['State', state],
    createdColumn('Taken'),
  ]
}

function Decisions({ optOut: { id, state } }: { optOut: OptOut }) {
  const can = useCan()

  return (
    <>
      {state !== 'listed' && can('dnc:add') && (
        <ActionButton onClick={() => post(at('/opt-outs/{id}/list', { id }))}>List it</ActionButton>
      )}
      {state === 'waiting' && can('dnc:remove') && (
        <DialogButton
          text="Dismiss"
          title="Leave this opt-out off the list?"
          onSubmit={() => post(at('/opt-outs/{id}/dismiss', { id }))}
        >
          <p>It still holds for this partner's leads. Other partners' leads of this person can be called.</p>
        </DialogButton>
      )}
      {can('dnc:remove') && (
        <DialogButton
          danger
          text="Lift"
          title="Lift this opt-out?"
          onSubmit={() => remove(at('/opt-outs/{id}', { id }))}
        >
          <p>
            Do this only if the person has agreed to be called again. New leads of theirs are accepted, unless
            another opt-out covers them. Leads that were flagged stay flagged.
          </p>
        </DialogButton>
      )}
    </>
  )
}

export function PartnerOptOuts(): JSX.Element {
  const { state = 'waiting', client_id } = useFilters('state', 'client_id')
  const optOuts = useList(at('/opt-outs', { state: state === 'any' ? null : state, client_id }))
  const columns = useOptOutColumns()
  columns.push(['Actions', (optOut) => <Decisions optOut={optOut} />, 'actions'])
  return (
    <Page
      title="Do not call"
      about="A partner's opt-out holds for that partner's leads at once. Listing it makes it hold for every partner."
    >
      <DoNotCallTabs current="Partners' opt-outs" />
      <Filters defaults={{ state: 'waiting' }}>
        <Field name="state" label="State" choices={['waiting', 'listed', 'unlisted', 'any']} value={state} />
        <PartnerField value={client_id} />
      </Filters>
      <Card>
        <List
          of={optOuts}
          columns={columns}
          empty={[state === 'waiting' ? 'No opt-out is waiting' : 'Nothing matches']}
        />
      </Card>
    </Page>
  )
}
