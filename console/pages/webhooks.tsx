import type { JSX } from 'preact'
import { api, query } from '../api.js'
import { ShownOnce } from '../components/copy.js'
import { DialogButton } from '../components/dialog.js'
import { Checks, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { useList } from '../loading.js'
import { useClientNames, useOwnClient } from '../session.js'
import type { Webhook, WebhookWithSecret } from '../types.js'

const EVENTS = ['lead.created', 'lead.updated', 'lead.deleted']

export const toSettings = ({ text, all }: Values): object => ({ url: text('url'), events: all('events') })

export function WebhookFields({ webhook }: { webhook?: Webhook }): JSX.Element {
  return (
    <>
      <Field name="url" label="URL" type="url" placeholder="https://" value={webhook?.url} required />
      <Checks raw name="events" label="Events" choices={EVENTS} checked={webhook?.events ?? EVENTS} />
    </>
  )
}

async function create(values: Values): Promise<JSX.Element> {
  const { secret } = await api<WebhookWithSecret>(
    'POST',
    `webhooks${query({ client_id: values.text('client_id') })}`,
    toSettings(values),
  )
  return <ShownOnce values={{ 'Signing secret': secret }} />
}

export function Webhooks(): JSX.Element {
  const webhooks = useList<Webhook>('webhooks')
  const { choices, nameOf } = useClientNames()
  const own = useOwnClient()
  const action = (
    <DialogButton
      primary
      text="New webhook"
      title="New webhook"
      submit="Create"
      onSubmit={create}
      onDone={webhooks.reload}
    >
      {!own && (
        <Field
          name="client_id"
          label="Partner"
          choices={choices}
          hint="It gets the events that this client may read. Its role must hold webhooks:manage."
          required
        />
      )}
      <WebhookFields />
    </DialogButton>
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
            ['State', ({ disabled }) => <Badge of={disabled ? 'disabled' : 'active'} />],
          ]}
        />
      </Card>
    </Page>
  )
}
