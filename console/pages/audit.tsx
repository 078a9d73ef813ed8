import type { JSX } from 'preact'
import { Card, Page } from '../components/layout.js'
import { List } from '../components/table.js'
import { dateTime, label } from '../format.js'
import { useList } from '../loading.js'
import { useClientNames } from '../session.js'
import type { AuditEntry } from '../types.js'

function Action({ action, details }: AuditEntry) {
  if (Object.keys(details).length === 0) return <>{label(action)}</>
  return (
    <details>
      <summary>{label(action)}</summary>
      <pre>{JSON.stringify(details, null, 2)}</pre>
    </details>
  )
}

export function Audit(): JSX.Element {
  const { nameOf } = useClientNames()
  return (
    <Page title="Audit log" about="Who changed access, and who erased or exported what.">
      <Card>
        <List
          of={useList<AuditEntry>('audit')}
          empty={['Nothing has happened yet']}
          columns={[
            ['What', (entry) => <Action {...entry} />],
            [
              'To',
              ({ target, details }) =>
                typeof details.username === 'string' ? details.username : target && nameOf(target),
            ],
            ['By', ({ actor_name }) => actor_name],
            ['Time', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
          ]}
        />
      </Card>
    </Page>
  )
}
