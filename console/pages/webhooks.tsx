import type { JSX } from 'preact'
import { at, post } from '../api.js'
import { ShownOnce } from '../components/copy.js'
import { CreateButton } from '../components/dialog.js'
import { PartnerChoice } from '../components/fields.js'
import { Checks, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime } from '../format.js'
import { useList } from '../loading.js'
import { useClientNames, useClients, useOwnClient } from '../session.js'
import type { ListedWebhook, Webhook } from '../types.js'
import { sentence } from '../words.js'

const OF_LEADS = ['lead.created', 'lead.updated', 'lead.deleted']
const EVENTS = [...OF_LEADS, 'return.created', 'return.answered']

export const toSettings = ({ text, choices }: Values): Pick<Webhook, 'url' | 'events'> => ({
  url: text('url'),
  events: choices('events'),
})

export function WebhookState({
  webhook: { disabled, failing_since, client_id },
}: {
  webhook: ListedWebhook
}): JSX.Element {
  const isStopped = useClients().data?.some((client) => client.client_id === client_id && client.disabled)
  return (
    <Badge
      of={disabled ? 'disabled' : isStopped ? 'partner_disabled' : failing_since ? 'failing' : 'active'}
    />
  )
}

export const failureOfWebhook = ({ failing_since, failure }: ListedWebhook): string | null =>
  failing_since && `Nothing has been delivered since ${dateTime(failing_since)}. ${sentence(failure ?? '')}`

export function WebhookFields({ webhook }: { webhook?: Webhook }): JSX.Element {
  return (
    <>
      <Field name="url" label="URL" type="url" placeholder="https://" value={webhook?.url} required />
      <Checks raw name="events" label="Events" choices={EVENTS} checked={webhook?.events ?? OF_LEADS} />
    </>
  )
}

async function create(values: Values): Promise<JSX.Element> {
  const { secret } = await post(at('/webhooks', { client_id: values.text('client_id') }), toSettings(values))
  return <ShownOnce values={{ 'Signing secret': secret }} />
}

export function Webhooks(): JSX.Element {
  const webhooks = useList('/webhooks', { every: 15_000 })
  const { nameOf } = useClientNames()
  const own = useOwnClient()
  const action = (
    <CreateButton primary name="webhook" onSubmit={create}>
      {!own && (
        <PartnerChoice hint="It gets the events that this client may read. Its role must hold webhooks:manage." />
      )}
      <WebhookFields />
    </CreateButton>
  )
  return (
    <Page
      title="Webhooks"
      about="Each change to a lead is signed, sent, and retried for three days."
      actions={action}
    >
      <Card>
        <List
          of={webhooks}
          empty={['No webhooks', 'Add one to tell a CRM about new leads and their progress.']}
          columns={[
            ['URL', ({ id, url }) => <a href={`/console/webhooks/${id}`}>{url}</a>],
            ['Partner', ({ client_id }) => nameOf(client_id)],
            ['Events', ({ events }) => (events.length === EVENTS.length ? 'All' : events.join(', '))],
            [
              'State',
              (webhook) => (
                <>
                  <WebhookState webhook={webhook} />
                  <small class="muted below">{failureOfWebhook(webhook)}</small>
                </>
              ),
            ],
          ]}
        />
      </Card>
    </Page>
  )
}
