import type { JSX } from 'preact'
import { at } from '../../api.js'
import { BulkButton } from '../../components/bulk-tasks.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { SelectAll, useSelection } from '../../components/selection.js'
import { Badge } from '../../components/states.js'
import { createdColumn, List } from '../../components/table.js'
import { counted, fullName } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan } from '../../session.js'
import { SendButton } from './handoffs.js'

/** The leads that a destination should have taken. Those that the agents were not given wait here for a manager. */
export function UntakenPage(): JSX.Element {
  const filters = useFilters('for_manager')
  const url = at('/destinations/untaken', filters)
  const leads = useList(url)
  const selection = useSelection(url, leads.data, ({ lead_id }) => lead_id, fullName)
  const { ids } = selection
  const waiting = leads.data?.flatMap(({ lead_id, for_manager }) =>
    for_manager && ids.includes(lead_id) ? lead_id : [],
  )

  const mayGive = useCan()('leads:update', 'leads:work') && !!waiting?.length
  return (
    <Page
      title="Untaken leads"
      back={['/console/destinations', 'Destinations']}
      about="No dialler is known to be calling these. Each row says why."
    >
      <Filters>
        <Field
          name="for_manager"
          label="Who has it"
          choices={[
            ['', 'Anyone'],
            ['true', 'A manager'],
            ['false', 'The agents'],
          ]}
          value={filters.for_manager}
        />
      </Filters>
      <Card>
        {!!leads.data?.length && (
          <div class="actions toolbar">
            <SelectAll of={selection} />
            <div class="actions">
              {mayGive && (
                <BulkButton
                  text="Give to the agents"
                  title={`Give ${counted(waiting.length, 'lead')} to the agents?`}
                  selection={{ ...selection, ids: waiting }}
                  url={() => '/leads/batch/status'}
                  change={() => ({ status: 'new' as const })}
                >
                  <p>
                    A dialler that may have them is told to stop, if it can be. Otherwise remove them there
                    first, or both will call.
                  </p>
                </BulkButton>
              )}
              {ids.length > 0 && <SendButton selection={selection} what={counted(ids.length, 'lead')} />}
            </div>
          </div>
        )}
        <List
          of={leads}
          empty={['No untaken leads']}
          columns={[
            selection.column,
            ['Lead', (lead) => <a href={`/console/leads/${lead.lead_id}`}>{fullName(lead)}</a>],
            [
              'Who has it',
              ({ for_manager }) =>
                for_manager ? <Badge of="a_manager" tone="warn" /> : <Badge of="the_agents" />,
              'nowrap',
            ],
            ['Why', ({ reason }) => reason],
            createdColumn('Received'),
          ]}
        />
      </Card>
    </Page>
  )
}
