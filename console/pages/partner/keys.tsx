import type { JSX } from 'preact'
import { useContext } from 'preact/hooks'
import { api } from '../../api.js'
import { ShownOnce } from '../../components/copy.js'
import { DialogButton } from '../../components/dialog.js'
import { OverlapField } from '../../components/fields.js'
import { Checks, Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { dateTime } from '../../format.js'
import { useList, useLoad } from '../../loading.js'
import { Session } from '../../session.js'
import type { ApiKey, Client, Role } from '../../types.js'
import { NewSecret } from '../partners.js'
import { Identities } from './identities.js'
import { InboundUrls } from './inbound-urls.js'
import { PublicKeys } from './public-keys.js'
import { Revoke } from './revoke.js'

function ApiKeys({ path, role }: { path: string; role: string }) {
  const { permissions } = useContext(Session)
  const held =
    useLoad<Role>(permissions.includes('roles:manage') && `roles/${role}`).data?.permissions ?? permissions
  const keys = useList<ApiKey>(path)
  async function issue({ all, optional }: Values) {
    const expiry = optional('expires_at')
    const settings = {
      name: optional('name'),
      scope: all('scope').join(' '),
      expires_at: expiry && new Date(`${expiry}T23:59:59`),
    }
    return (
      <ShownOnce values={{ 'API key': (await api<{ api_key: string }>('POST', path, settings)).api_key }} />
    )
  }
  const action = (
    <DialogButton
      text="New API key"
      title="New API key"
      submit="Create"
      onSubmit={issue}
      onDone={keys.reload}
    >
      <Field name="name" label="What it is for" />
      <Checks raw name="scope" label="Permissions" choices={held} checked={['leads:create']} />
      <Field name="expires_at" label="Last day" type="date" hint="Empty never expires." />
    </DialogButton>
  )
  return (
    <Card
      title="API keys"
      about="For senders that cannot do OAuth, such as Google Ads lead forms."
      actions={action}
    >
      <List
        of={keys}
        empty={['No API keys']}
        columns={[
          ['Key', ({ name, key_id }) => name ?? <code>{key_id}</code>],
          ['Permissions', ({ scope }) => scope],
          ['Expires', ({ expires_at }) => (expires_at ? dateTime(expires_at) : 'Never'), 'nowrap'],
          ['Actions', ({ key_id }) => <Revoke path={`${path}/${key_id}`} onDone={keys.reload} />, 'actions'],
        ]}
      />
    </Card>
  )
}

function SigningKeys({ path }: { path: string }) {
  const keys = useList<{ key_id: string; created_at: string }>(path)
  async function issue() {
    const { key_id, secret } = await api<{ key_id: string; secret: string }>('POST', path)
    return <ShownOnce values={{ 'Key ID': key_id, 'Secret, in base64': secret }} />
  }
  const action = (
    <DialogButton
      text="New signing key"
      title="New signing key"
      submit="Create"
      onSubmit={issue}
      onDone={keys.reload}
    >
      <p>Once the partner signs its requests, turn on "Require signed requests" in its settings.</p>
    </DialogButton>
  )
  return (
    <Card
      title="Signing keys"
      about="A signed request cannot be changed or replayed, even with a stolen token."
      actions={action}
    >
      <List
        of={keys}
        empty={['No signing keys']}
        columns={[
          ['Key', ({ key_id }) => <code>{key_id}</code>],
          ['Created', ({ created_at }) => dateTime(created_at), 'nowrap'],
          ['Actions', ({ key_id }) => <Revoke path={`${path}/${key_id}`} onDone={keys.reload} />, 'actions'],
        ]}
      />
    </Card>
  )
}

export function RotateSecret({ client, path }: { client: Client; path: string }): JSX.Element {
  async function rotate({ number }: Values) {
    const { client_secret } = await api<{ client_secret: string }>('POST', `${path}/secrets`, {
      overlap_seconds: number('overlap_seconds'),
    })
    return <NewSecret client={{ ...client, client_secret }} />
  }
  return (
    <DialogButton text="Rotate secret" title="Rotate the secret" onSubmit={rotate}>
      <OverlapField />
    </DialogButton>
  )
}

export function Keys({ client, onSaved }: { client: Client; onSaved: () => void }): JSX.Element {
  const path = `clients/${client.client_id}`
  const actions = (
    <>
      <DialogButton
        danger
        text="Revoke tokens"
        title="Revoke all tokens?"
        onSubmit={() => api('DELETE', `${path}/tokens`)}
      >
        <p>Every access token and refresh token ends. Whoever has the secret can get new ones.</p>
      </DialogButton>
      <RotateSecret client={client} path={path} />
    </>
  )
  return (
    <>
      <Card
        title="Client secret"
        about="If it may have leaked, rotate it now and revoke the tokens."
        actions={actions}
      />
      <PublicKeys client={client} onSaved={onSaved} />
      <InboundUrls client={client} />
      <ApiKeys path={`${path}/api-keys`} role={client.role} />
      <SigningKeys path={`${path}/signing-keys`} />
      <Identities path={`${path}/identities`} />
    </>
  )
}
