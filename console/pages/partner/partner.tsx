import type { JSX } from 'preact'
import { at } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Page, Tabs } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { label } from '../../format.js'
import { useAll, useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import { useCan } from '../../session.js'
import type { Client } from '../../types.js'
import { ClientBadges, urlOfClient } from '../partners.js'
import { Activity } from './activity.js'
import { Forms, unaskable } from './forms.js'
import { Keys } from './keys.js'
import { People } from './people.js'
import { Prices } from './prices.js'
import { Settings } from './settings.js'
import { Sheet } from './sheet.js'

function Switch({ client }: { client: Client }) {
  const verb = client.disabled ? 'Enable' : 'Disable'
  const flip = () => save(urlOfClient(client), client, { disabled: !client.disabled })
  return (
    <DialogButton danger={!client.disabled} text={verb} title={`${verb} ${client.name}?`} onSubmit={flip}>
      <p>
        {client.disabled
          ? 'Its secret, keys and forms work again.'
          : 'Its tokens, keys, forms and webhooks stop within a second, and its people are signed out. Its leads stay.'}
      </p>
    </DialogButton>
  )
}

export function Partner({ id, tab = 'settings' }: { id: string; tab?: string }): JSX.Element {
  const can = useCan()
  const seesCalls = can('audit:read')
  const loading = useLoad(at('/clients/{client_id}', { client_id: id }))
  const addresses = useLoad(seesCalls && at('/clients/{client_id}/addresses', { client_id: id }))
  const hasForms = useAll(at('/clients/{client_id}/forms', { client_id: id })).data?.some(
    ({ disabled }) => !disabled,
  )
  const tabs = [
    'settings',
    can('billing:read', 'billing:manage') && 'prices',
    'keys',
    'forms',
    'integration',
    can('users:manage') && 'people',
    seesCalls && 'activity',
  ].filter((name) => name !== false)
  const current = tabs.includes(tab) ? tab : 'settings'

  return (
    <Loaded of={loading}>
      {(client) => (
        <Page
          title={client.name}
          back={['/console/partners', 'Partners']}
          about={
            <>
              <ClientBadges client={client} /> <code>{id}</code>
            </>
          }
          actions={<Switch client={client} />}
        >
          {addresses.data?.unusual && (
            <Notice tone="warn">
              These credentials were used from {addresses.data.new_in_last_day} new addresses in the last day.
              The secret may be shared or leaked: <a href={`/console/partners/${id}/keys`}>rotate it</a>.
            </Notice>
          )}
          {hasForms && unaskable(client) && <Notice tone="warn">{unaskable(client)}</Notice>}
          <Tabs
            tabs={tabs.map((name) => [
              `/console/partners/${id}${name === 'settings' ? '' : `/${name}`}`,
              label(name),
            ])}
            current={label(current)}
          />
          {current === 'settings' && <Settings client={client} />}
          {current === 'prices' && <Prices client={client} />}
          {current === 'people' && <People client={client} />}
          {current === 'keys' && <Keys client={client} />}
          {current === 'forms' && <Forms client={client} />}
          {current === 'integration' && <Sheet client={client} />}
          {current === 'activity' && <Activity client={client} addresses={addresses} />}
        </Page>
      )}
    </Loaded>
  )
}
