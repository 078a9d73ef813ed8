import type { JSX } from 'preact'
import { api } from '../api.js'
import { ShownOnce } from '../components/copy.js'
import { DialogButton } from '../components/dialog.js'
import { RoleField } from '../components/fields.js'
import { Check, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime, number } from '../format.js'
import { useList } from '../loading.js'
import { toldApart, useRoleNames } from '../session.js'
import type { Client, ClientWithSecret } from '../types.js'
import { SheetButton } from './partner/sheet.js'

export function ClientBadges({ client }: { client: Client }): JSX.Element {
  return (
    <span class="badges">
      <Badge of={client.disabled ? 'disabled' : 'active'} />
      {client.test_mode && <Badge of="test_mode" tone="warn" />}
    </span>
  )
}

export function NewSecret({ client }: { client: ClientWithSecret }): JSX.Element {
  return (
    <>
      <ShownOnce values={{ 'Client ID': client.client_id, 'Client secret': client.client_secret }} />
      <p class="muted">
        The integration sheet holds these, the fields, the limits and working commands. Send it by a private
        channel.
      </p>
      <SheetButton client={client} secret={client.client_secret} />
    </>
  )
}

async function create({ text, flag }: Values): Promise<JSX.Element> {
  const settings = { name: text('name'), role: text('role'), test_mode: flag('test_mode') }
  return <NewSecret client={await api<ClientWithSecret>('POST', 'clients', settings)} />
}

const caps = ({ daily_cap, monthly_cap }: Client): string =>
  [
    daily_cap !== null && `${number(daily_cap)} a day`,
    monthly_cap !== null && `${number(monthly_cap)} a month`,
  ]
    .filter(Boolean)
    .join(', ')

export function Partners(): JSX.Element {
  const clients = useList<Client>('clients?limit=200')
  const names = new Map(toldApart(clients.data?.map(({ client_id, name }) => [client_id, name]) ?? []))
  const newPartner = (
    <DialogButton
      primary
      text="New partner"
      title="New partner"
      submit="Create"
      onSubmit={create}
      onDone={clients.reload}
    >
      <Field name="name" label="Name" required />
      <RoleField
        roles={useRoleNames()}
        value="partner"
        hint="A partner posts and reads its own leads. A dashboard reads them all."
      />
      <Check name="test_mode" label="Start in test mode" />
    </DialogButton>
  )
  return (
    <Page title="Partners" about="Every CRM and dashboard that can call the API." actions={newPartner}>
      <Card>
        <List
          of={clients}
          empty={['No partners yet', 'Create one to get its credentials and an integration sheet.']}
          columns={[
            [
              'Name',
              ({ client_id }) => <a href={`/console/partners/${client_id}`}>{names.get(client_id)}</a>,
            ],
            ['Role', ({ role }) => role],
            ['State', (client) => <ClientBadges client={client} />],
            ['Caps', (client) => caps(client) || <span class="muted">None</span>],
            ['Created', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
          ]}
        />
      </Card>
    </Page>
  )
}
