import type { JSX } from 'preact'
import { api, query } from '../api.js'
import { ActionButton, DialogButton } from '../components/dialog.js'
import { ExportButton } from '../components/export.js'
import { ARRIVAL, ArrivalFields, ModeField } from '../components/fields.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime, fullName, phone } from '../format.js'
import { useList, type Listing } from '../loading.js'
import { useCan, useClientNames, useOwnClient } from '../session.js'
import type { Rejection } from '../types.js'

function Why({ errors, data, lead_id, duplicate_of }: Rejection) {
  return (
    <>
      <details>
        <summary>
          {lead_id && 'A change to a stored lead. '}
          {errors.map(({ message }) => message).join('; ')}
        </summary>
        {lead_id && <a href={`/console/leads/${lead_id}`}>Open the lead that was to be changed</a>}
        <pre>{data === null ? 'It was too large to keep.' : JSON.stringify(data, null, 2)}</pre>
      </details>
      {duplicate_of && <a href={`/console/leads/${duplicate_of}`}>Open the original</a>}
    </>
  )
}

function Who({ person }: Rejection) {
  return (
    <>
      {fullName(person)}
      <small class="muted below">{person.phone && phone(person.phone)}</small>
      <small class="muted below">{person.email}</small>
    </>
  )
}

function OptOut({ id, onDone }: { id: string; onDone: () => void }) {
  const can = useCan()
  const path = `rejections/${id}/opt-out`
  return (
    <div class="notice warn actions">
      <span>This person has opted out.</span>
      {can('dnc:add') && <ActionButton onClick={() => api('POST', path).then(onDone)}>List it</ActionButton>}
      {can('dnc:remove') && (
        <DialogButton
          text="Dismiss"
          title="Dismiss this opt-out?"
          onSubmit={() => api('DELETE', path)}
          onDone={onDone}
        >
          <p>Nothing is listed, and other partners' leads of this person can still be called.</p>
        </DialogButton>
      )}
    </div>
  )
}

export function RejectionList({ of, empty }: { of: Listing<Rejection>; empty: string }): JSX.Element {
  const { nameOf } = useClientNames()
  const why = (rejection: Rejection) => (
    <>
      <Why {...rejection} />
      {rejection.opt_out && <OptOut id={rejection.id} onDone={of.reload} />}
    </>
  )
  return (
    <List
      of={of}
      empty={[empty]}
      columns={[
        ['Who', (rejection) => <Who {...rejection} />],
        ['Reason', ({ reason }) => <Badge of={reason} />],
        ['Why', why],
        ['Partner', ({ client_id }) => nameOf(client_id)],
        ['Received', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
      ]}
    />
  )
}

export function Rejections(): JSX.Element {
  const filters = useFilters('q', 'reason', ...ARRIVAL, 'test', 'opt_out')
  const can = useCan()
  const own = useOwnClient()
  const rejections = useList<Rejection>(`rejections${query(filters)}`)
  return (
    <Page
      title="Refused submissions"
      about="Kept for 30 days, and an opt-out until you settle it. Open one to see what was sent."
      actions={can('leads:export') && <ExportButton path={`rejections/export${query(filters)}`} />}
    >
      <Filters foldable>
        <Field
          name="q"
          label="Search"
          type="search"
          placeholder="Name, e-mail, phone or ID"
          value={filters.q}
        />
        <Field
          name="reason"
          label="Reason"
          choices={[
            ['', 'Any'],
            'duplicate',
            ['invalid,do_not_call,cap_reached', 'Any but duplicate'],
            'invalid',
            'do_not_call',
            'cap_reached',
          ]}
          value={filters.reason}
        />
        <ArrivalFields filters={filters} />
        <ModeField value={filters.test} />
        {!own && (
          <Field
            name="opt_out"
            label="Opt-out"
            choices={[
              ['', 'Any'],
              ['true', 'Waiting'],
            ]}
            value={filters.opt_out}
          />
        )}
      </Filters>
      <Card>
        <RejectionList
          of={rejections}
          empty={
            filters.opt_out
              ? 'No opt-out is waiting'
              : query(filters)
                ? 'Nothing matches'
                : 'Nothing was refused'
          }
        />
      </Card>
    </Page>
  )
}
