import type { JSX } from 'preact'
import { query } from '../api.js'
import { ModeField } from '../components/fields.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime } from '../format.js'
import { useList } from '../loading.js'
import { useClientNames } from '../session.js'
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

export function Rejections(): JSX.Element {
  const filters = useFilters('reason', 'client_id', 'test')
  const { choices, nameOf } = useClientNames()
  return (
    <Page title="Refused submissions" about="Kept for 30 days. Open one to see what was sent.">
      <Filters>
        <Field
          name="reason"
          label="Reason"
          choices={[['', 'Any'], 'duplicate', 'invalid', 'do_not_call', 'cap_reached']}
          value={filters.reason}
        />
        <Field
          name="client_id"
          label="Partner"
          choices={[['', 'Any'], ...choices]}
          value={filters.client_id}
        />
        <ModeField value={filters.test} />
      </Filters>
      <Card>
        <List
          of={useList<Rejection>(`rejections${query(filters)}`)}
          empty={['Nothing was refused']}
          columns={[
            ['Reason', ({ reason }) => <Badge of={reason} />],
            ['Why', (rejection) => <Why {...rejection} />],
            ['Partner', ({ client_id }) => nameOf(client_id)],
            ['Received', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
          ]}
        />
      </Card>
    </Page>
  )
}
