import type { JSX } from 'preact'
import { api, query } from '../api.js'
import { ActionButton, DialogButton } from '../components/dialog.js'
import { ModeField, PartnerField } from '../components/fields.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime } from '../format.js'
import { useList } from '../loading.js'
import { useCan, useClientNames } from '../session.js'
import type { Rejection } from '../types.js'

function Why({ errors, data, lead_id }: Rejection) {
  return (
    <details>
      <summary>
        {lead_id && 'A change to a stored lead. '}
        {errors.map(({ message }) => message).join('; ')}
      </summary>
      {lead_id && <a href={`/console/leads/${lead_id}`}>Open the lead that was to be changed</a>}
      <pre>{data === null ? 'It was too large to keep.' : JSON.stringify(data, null, 2)}</pre>
    </details>
  )
}

function OptOut({ id, onDone }: { id: string; onDone: () => void }) {
  const [can, path] = [useCan(), `rejections/${id}/opt-out`]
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

export function Rejections(): JSX.Element {
  const filters = useFilters('reason', 'client_id', 'test', 'opt_out')
  const { nameOf } = useClientNames()
  const rejections = useList<Rejection>(`rejections${query(filters)}`)
  return (
    <Page title="Refused submissions" about="Kept for 30 days. Open one to see what was sent.">
      <Filters>
        <Field
          name="reason"
          label="Reason"
          choices={[['', 'Any'], 'duplicate', 'invalid', 'do_not_call', 'cap_reached']}
          value={filters.reason}
        />
        <PartnerField value={filters.client_id} />
        <ModeField value={filters.test} />
        <Field
          name="opt_out"
          label="Opt-out"
          choices={[
            ['', 'Any'],
            ['true', 'Waiting'],
          ]}
          value={filters.opt_out}
        />
      </Filters>
      <Card>
        <List
          of={rejections}
          empty={[filters.opt_out ? 'No opt-out is waiting' : 'Nothing was refused']}
          columns={[
            ['Reason', ({ reason }) => <Badge of={reason} />],
            [
              'Why',
              (rejection) => (
                <>
                  <Why {...rejection} />
                  {rejection.opt_out && <OptOut id={rejection.id} onDone={rejections.reload} />}
                </>
              ),
            ],
            ['Partner', ({ client_id }) => nameOf(client_id)],
            ['Received', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
          ]}
        />
      </Card>
    </Page>
  )
}
