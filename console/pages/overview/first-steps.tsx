import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Card } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { useLoad } from '../../loading.js'
import { useClients } from '../../session.js'
import { useHealth } from '../destinations/health.js'

/** For an admin, until a first lead has been called. */
export function FirstSteps(): JSX.Element | null {
  const worked = useLoad(
    at('/leads', { limit: 1, test: false, status: ['contacted', 'qualified', 'converted', 'lost'] }),
  ).data?.data
  const calls = useLoad(worked?.length === 0 && '/stats/calls').data
  const isNew = calls?.totals.attempts === 0
  const clients = useClients().data
  const leads = useLoad(isNew && at('/leads', { limit: 1, test: false })).data?.data
  const users = useLoad(isNew && '/users').data?.data
  const destinations = useHealth().data?.data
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
