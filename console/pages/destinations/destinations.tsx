import type { ComponentChildren, JSX } from 'preact'
import { Card, Page } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { List } from '../../components/table.js'
import { number } from '../../format.js'
import { mapped, useAll } from '../../loading.js'
import type { Destination, Health } from '../../types.js'
import { UntakenLeads, useHealth } from './health.js'
import { UnstoppedLink } from './unstopped.js'

export function Destinations(): JSX.Element {
  const destinations = useAll('/destinations')
  const health = useHealth().data

  const inOrder = mapped(destinations, (all) =>
    all.toSorted((a, b) => a.group.localeCompare(b.group) || a.priority - b.priority),
  )
  const column =
    (cell: (health: Health['data'][number], one: Destination) => ComponentChildren) => (one: Destination) => {
      const its = health?.data.find(({ id }) => id === one.id)
      return its && cell(its, one)
    }
  return (
    <Page
      title="Destinations"
      about="Your diallers and lead systems. Each new lead goes to one of each group."
      actions={
        <a class="button primary" href="/console/destinations/new">
          New destination
        </a>
      }
    >
      <UntakenLeads />
      <UnstoppedLink />
      <Card>
        <List
          of={inOrder}
          empty={['No destinations', 'Without one, your agents call leads from the queue.']}
          columns={[
            ['Name', ({ id, name }) => <a href={`/console/destinations/${id}`}>{name}</a>],
            ['Group', ({ group }) => group],
            ['State', column(({ state }) => <Badge of={state} />)],
            ['Priority', ({ priority }) => priority, 'number'],
            ['Weight', ({ weight }) => weight, 'number'],
            [
              'Today',
              column(
                ({ routed_today }, { daily_cap }) =>
                  `${number(routed_today)}${daily_cap === null ? '' : ` of ${number(daily_cap)}`}`,
              ),
              'number',
            ],
            ['Waiting', column(({ waiting }) => number(waiting)), 'number'],
          ]}
        />
      </Card>
    </Page>
  )
}
