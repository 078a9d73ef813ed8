import type { JSX } from 'preact'
import { Card } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { useList, useLoad } from '../../loading.js'
import type { CallStats, Client, Health, Lead, User } from '../../types.js'

/** For an admin, until a first lead has been called. */
export function FirstSteps(): JSX.Element | null {
  const worked = useList<Lead>('leads?limit=1&test=false&status=contacted,qualified,converted,lost').data
  const calls = useLoad<CallStats>(worked?.length === 0 && 'stats/calls').data
  const isNew = calls?.totals.attempts === 0
  const clients = useList<Client>(isNew && 'clients').data
  const leads = useList<Lead>(isNew && 'leads?limit=1&test=false').data
  const users = useList<User>(isNew && 'users').data
  const destinations = useLoad<Health>(isNew && 'destinations/health').data?.data
  if (!isNew || !clients || !leads || !users || !destinations) return null
  const steps = [
    [clients.length > 0, 'partners', 'Add a partner', ', and send it its integration sheet.'],
    [leads.length > 0, 'import', 'Import a file', ', or wait for the partner to post a lead.'],
    [
      users.length > 1 || destinations.length > 0,
      'staff',
      'Add an agent',
      ', or connect your dialler under Destinations.',
    ],
    [false, 'call', 'Call the first lead', ', and record what came of it.'],
  ] as const
  return (
    <Card title="Four steps to a first called lead">
      <ol class="steps">
        {steps.map(([isDone, page, action, rest]) => (
          <li key={page}>
            <p>
              <a href={`/console/${page}`}>{action}</a>
              {rest} {isDone && <Badge of="done" tone="good" />}
            </p>
          </li>
        ))}
      </ol>
    </Card>
  )
}
