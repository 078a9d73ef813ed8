import type { JSX } from 'preact'
import { at, post, type Url } from '../api.js'
import { CreateButton } from '../components/dialog.js'
import { RoleField } from '../components/fields.js'
import { Check, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge } from '../components/states.js'
import { createdColumn, List } from '../components/table.js'
import { number } from '../format.js'
import { useList } from '../loading.js'
import { useClientNames } from '../session.js'
import type { Client } from '../types.js'
import { NewSecret } from './partner/secret.js'

export const urlOfClient = ({ client_id }: Client): Url<'/clients/{client_id}'> =>
  at('/clients/{client_id}', { client_id })

export function ClientBadges({ client }: { client: Client }): JSX.Element {
  return (
    <span class="badges">
      <Badge of={client.disabled ? 'disabled' : 'active'} />
      {client.test_mode && <Badge of="test_mode" tone="warn" />}
    </span>
  )
}

async function create({ text, flag }: Values): Promise<JSX.Element> {
  const settings = { name: text('name'), role: text('role'), test_mode: flag('test_mode') }
  const client = await post('/clients', settings)
  return <NewSecret client={client} secret={client.client_secret} />
}

const caps = ({ daily_cap, monthly_cap }: Client): string =>
  [
    daily_cap !== null && `${number(daily_cap)} a day`,
    monthly_cap !== null && `${number(monthly_cap)} a month`,
  ]
    .filter(Boolean)
    .join(', ')

export function Partners(): JSX.Element {
  const clients = useList(at('/clients', { limit: 200 }))
  const { nameOf } = useClientNames()
  const newPartner = (
    <CreateButton primary name="partner" onSubmit={create}>
      <Field name="name" label="Name" required />
      <RoleField
        isNew
        value="partner"
        hint="A partner posts and reads its own leads. A dashboard reads them all."
      />
      <Check name="test_mode" label="Start in test mode" />
    </CreateButton>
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
              ({ client_id, name }) => (
                <a href={`/console/partners/${client_id}`}>{nameOf(client_id, name)}</a>
              ),
            ],
            ['Role', ({ role }) => role],
            ['State', (client) => <ClientBadges client={client} />],
            ['Caps', (client) => caps(client) || <span class="muted">None</span>],
            createdColumn('Created'),
          ]}
        />
      </Card>
    </Page>
  )
}
