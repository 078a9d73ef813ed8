import type { JSX } from 'preact'
import { at, query } from '../api.js'
import { ExportButton } from '../components/export.js'
import { ARRIVAL, ArrivalFields, ModeField } from '../components/fields.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Facts, Page } from '../components/layout.js'
import { Badge, Notice } from '../components/states.js'
import { createdColumn, List, type TableColumn } from '../components/table.js'
import { fullName, phone } from '../format.js'
import { useList, type Listing } from '../loading.js'
import { useCan, useClientNames } from '../session.js'
import type { Rejection } from '../types.js'
import { reasonsOf, valueInWords } from '../words.js'
import { OPT_OUTS_URL, useSeesOptOuts } from './do-not-call/opt-outs.js'

function Why({ errors, data, lead_id, duplicate_of }: Rejection) {
  return (
    <>
      <details>
        <summary>
          {lead_id && 'A change to a stored lead. '}
          {reasonsOf(errors)}
        </summary>
        {lead_id && <a href={`/console/leads/${lead_id}`}>Open the lead that was to be changed</a>}
        {typeof data === 'object' && data !== null ? (
          <Facts items={Object.entries(data).map(([name, value]) => [name, valueInWords(value)])} />
        ) : (
          <p>{data === null ? 'It was too large to keep.' : valueInWords(data)}</p>
        )}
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

interface ListProps {
  of: Listing<Rejection>
  empty: string
  action?: (rejection: Rejection) => JSX.Element
}

export function RejectionList({ of, empty, action }: ListProps): JSX.Element {
  const { nameOf } = useClientNames()
  const seesOptOuts = useSeesOptOuts()
  const why = (rejection: Rejection) => (
    <>
      <Why {...rejection} />
      {rejection.opt_out && (
        <Notice tone="warn">
          This person's opt-out holds for this partner only, until it is listed.{' '}
          {seesOptOuts && (
            <a class="unprinted" href={OPT_OUTS_URL + query({ client_id: rejection.client_id })}>
              Review
            </a>
          )}
        </Notice>
      )}
    </>
  )
  const columns: TableColumn<Rejection>[] = [
    ['Who', (rejection) => <Who {...rejection} />],
    ['Reason', ({ reason }) => <Badge of={reason} />],
    ['Why', why],
    ['Partner', ({ client_id }) => nameOf(client_id)],
    createdColumn('Received'),
  ]
  if (action) columns.push(['Actions', action, 'actions'])
  return <List of={of} empty={[empty]} columns={columns} />
}

export function Rejections(): JSX.Element {
  const filters = useFilters('q', 'reason', ...ARRIVAL, 'test', 'counted')
  const can = useCan()
  const rejections = useList(at('/rejections', filters))
  return (
    <Page
      title="Refused submissions"
      about="Each is kept for 30 days, and an opt-out that came with one outlasts it. Open one to see what was sent."
      actions={can('leads:export') && <ExportButton url={at('/rejections/export', filters)} />}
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
        {filters.counted && (
          <Field
            name="counted"
            label="Kind"
            choices={[
              ['', 'Any'],
              ['true', 'New leads only'],
            ]}
            value={filters.counted}
          />
        )}
      </Filters>
      <Card>
        <RejectionList of={rejections} empty={query(filters) ? 'Nothing matches' : 'Nothing was refused'} />
      </Card>
    </Page>
  )
}
