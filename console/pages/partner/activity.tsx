import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Card } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { createdColumn, List } from '../../components/table.js'
import { dateTime, number } from '../../format.js'
import { mapped, useList, type Loading } from '../../loading.js'
import type { Addresses, Client } from '../../types.js'

export function Activity({
  client,
  addresses,
}: {
  client: Client
  addresses: Loading<Addresses>
}): JSX.Element {
  return (
    <>
      <Card title="Addresses" about="Where its credentials were used in the last 30 days.">
        <List
          of={mapped(addresses, ({ data }) => data)}
          empty={['It has not called yet']}
          columns={[
            ['Address', ({ ip }) => <code>{ip}</code>],
            ['Calls', ({ calls }) => number(calls), 'number'],
            ['First seen', ({ first_seen_at }) => dateTime(first_seen_at), 'nowrap'],
            ['Last seen', ({ last_seen_at }) => dateTime(last_seen_at), 'nowrap'],
          ]}
        />
      </Card>
      <Card title="Recent calls">
        <List
          of={useList(at('/calls', { limit: 20, client_id: client.client_id }))}
          empty={['No calls']}
          columns={[
            ['Call', ({ method, route }) => <code>{`${method} ${route ?? '(no such route)'}`}</code>],
            [
              'Status',
              ({ status }) => (
                <Badge of={String(status)} tone={status < 400 ? 'good' : status < 500 ? 'warn' : 'bad'} />
              ),
            ],
            ['Address', ({ ip }) => ip],
            ['Took', ({ duration_ms }) => `${Math.round(duration_ms)} ms`, 'number'],
            createdColumn('Time'),
          ]}
        />
      </Card>
    </>
  )
}
