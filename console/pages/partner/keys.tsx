import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { at, post, remove } from '../../api.js'
import { centre } from '../../centre.js'
import { ShownOnce } from '../../components/copy.js'
import { CreateButton, DialogButton } from '../../components/dialog.js'
import { Checks, Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import { List } from '../../components/table.js'
import { dateTime } from '../../format.js'
import { useAll, useList } from '../../loading.js'
import { ApiError } from '../../request.js'
import type { Client } from '../../types.js'
import { Identities } from './identities.js'
import { InboundUrls } from './inbound-urls.js'
import { PublicKeys } from './public-keys.js'
import { Revoke } from './revoke.js'
import { ClientSecret } from './secret.js'

function ScopeField({ role }: { role: string }) {
  const held = useAll('/assignable-roles').data?.find(({ name }) => name === role)?.permissions
  return <Checks raw name="scope" label="Permissions" choices={held ?? []} checked={['leads:create']} />
}

function ApiKeys({ client: { client_id, role } }: { client: Client }) {
  const url = at('/clients/{client_id}/api-keys', { client_id })
  const keys = useList(url)
  async function issue({ all, optional }: Values) {
    if (all('scope').length === 0) throw new ApiError('Choose at least one permission.')
    const { api_key } = await post(url, {
      name: optional('name'),
      scope: all('scope').join(' '),
      last_day: optional('last_day') ?? undefined,
    })
    return <ShownOnce values={{ 'API key': api_key }} />
  }
  const action = (
    <CreateButton name="API key" onSubmit={issue}>
      <Field name="name" label="What it is for" />
      <ScopeField role={role} />
      <Field
        name="last_day"
        label="Last day"
        type="date"
        hint={`It ends at midnight in ${centre.timezone}. Empty never expires.`}
      />
    </CreateButton>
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
          [
            'Actions',
            ({ key_id: id }) => <Revoke url={at('/clients/{client_id}/api-keys/{id}', { client_id, id })} />,
            'actions',
          ],
        ]}
      />
    </Card>
  )
}

function SigningKeys({ client_id }: { client_id: string }) {
  const url = at('/clients/{client_id}/signing-keys', { client_id })
  const keys = useList(url)
  async function issue() {
    const { key_id, secret } = await post(url)
    return <ShownOnce values={{ 'Key ID': key_id, 'Secret, in base64': secret }} />
  }
  const action = (
    <CreateButton name="signing key" onSubmit={issue}>
      <p>Once the partner signs its requests, turn on "Require signed requests" in its settings.</p>
    </CreateButton>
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
          [
            'Actions',
            ({ key_id: id }) => (
              <Revoke url={at('/clients/{client_id}/signing-keys/{id}', { client_id, id })} />
            ),
            'actions',
          ],
        ]}
      />
    </Card>
  )
}

/** Most centres need only a secret and an inbound URL. The other kinds are folded away until one is in use. */
export function Keys({ client }: { client: Client }): JSX.Element {
  const { client_id, jwks, jwks_uri, require_dpop, allow_secret } = client
  const others = [
    useList(at('/clients/{client_id}/api-keys', { client_id })),
    useList(at('/clients/{client_id}/signing-keys', { client_id })),
    useList(at('/clients/{client_id}/identities', { client_id })),
  ]
  const [isOpen, setOpen] = useState(false)
  const isInUse =
    !!(jwks ?? jwks_uri) || require_dpop || !allow_secret || others.some(({ data }) => data?.length)
  useEffect(() => void (isInUse && setOpen(true)), [isInUse])
  async function revoke(): Promise<JSX.Element> {
    await remove(at('/clients/{client_id}/tokens', { client_id }))
    return <Notice tone="good">Its tokens have ended.</Notice>
  }
  return (
    <>
      <ClientSecret
        client={client}
        url={at('/clients/{client_id}/secrets', { client_id })}
        about="If it may have leaked, rotate it now and revoke the tokens."
      >
        <DialogButton danger text="Revoke tokens" title="Revoke all tokens?" onSubmit={revoke}>
          <p>Every access token and refresh token ends. Whoever has the secret can get new ones.</p>
        </DialogButton>
      </ClientSecret>
      <InboundUrls client={client} />
      <details class="folded" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>Other credentials: API keys, its own keys, signed requests and outside identities</summary>
        <ApiKeys client={client} />
        <PublicKeys client={client} />
        <SigningKeys client_id={client_id} />
        <Identities client_id={client_id} />
      </details>
    </>
  )
}
