import type { JSX } from 'preact'
import { query } from '../api.js'
import { ModeField, PartnerField } from '../components/fields.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime, fullName, phone } from '../format.js'
import { useList } from '../loading.js'
import { FOR_DESTINATIONS, useCan, useClientNames } from '../session.js'
import type { Lead } from '../types.js'

export const STATUSES: Lead['status'][] = ['new', 'contacted', 'qualified', 'converted', 'lost', 'returned']

export function LeadBadges({ lead }: { lead: Lead }): JSX.Element {
  return (
    <span class="badges">
      <Badge of={lead.status} />
      {lead.do_not_call && <Badge of="do_not_call" />}
      {lead.test && <Badge of="test" />}
    </span>
  )
}

export function Leads(): JSX.Element {
  const filters = useFilters(
    'q',
    'status',
    'client_id',
    'source',
    'campaign',
    'created_from',
    'created_to',
    'callable',
    'untaken',
    'order',
    'test',
  )
  const leads = useList<Lead>(`leads${query(filters)}`)
  const { nameOf } = useClientNames()
  const can = useCan()
  const exportLink = can('leads:export') && (
    <a class="button" href={`/api/v1/leads/export${query(filters)}`} download>
      Export CSV
    </a>
  )

  return (
    <Page title="Leads" actions={exportLink}>
      <Filters foldable>
        <Field
          name="q"
          label="Search"
          type="search"
          placeholder="Name, company, e-mail or phone"
          value={filters.q}
        />
        <Field
          name="status"
          label="Status"
          choices={[['', 'Any'], ['new,contacted,qualified', 'Open'], ...STATUSES]}
          value={filters.status}
        />
        <PartnerField value={filters.client_id} />
        <Field
          name="callable"
          label="Callable now"
          choices={[
            ['', 'Any'],
            ['true', 'Yes'],
            ['false', 'No'],
          ]}
          value={filters.callable}
        />
        <Field name="created_from" label="From" type="date" value={filters.created_from} />
        <Field name="created_to" label="To" type="date" value={filters.created_to} />
        <Field name="source" label="Source" value={filters.source} />
        <Field name="campaign" label="Campaign" value={filters.campaign} />
        <Field
          name="order"
          label="Order"
          choices={[
            ['', 'Newest first'],
            ['oldest', 'Oldest first'],
          ]}
          value={filters.order}
        />
        {can(...FOR_DESTINATIONS) && (
          <Field
            name="untaken"
            label="Hand-off"
            choices={[
              ['', 'Any'],
              ['true', 'Nobody took it'],
            ]}
            value={filters.untaken}
          />
        )}
        <ModeField value={filters.test} />
      </Filters>
      <Card>
        <List
          of={leads}
          empty={
            query(filters)
              ? ['No lead matches', <a href="/console/leads">Clear the filters</a>]
              : ['No leads yet', 'They appear here as soon as a partner sends one.']
          }
          columns={[
            [
              'Name',
              (lead) => (
                <>
                  <a href={`/console/leads/${lead.id}`}>{fullName(lead)}</a>
                  <small class="muted below">{lead.email}</small>
                </>
              ),
            ],
            ['Phone', (lead) => lead.phone && phone(lead.phone), 'nowrap'],
            ['Partner', (lead) => nameOf(lead.client_id)],
            ['Status', (lead) => <LeadBadges lead={lead} />],
            ['Received', (lead) => <span class="muted">{dateTime(lead.created_at)}</span>, 'nowrap'],
          ]}
        />
      </Card>
    </Page>
  )
}
