import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect } from 'preact/hooks'
import { api } from '../api.js'
import { ShownOnce } from '../components/copy.js'
import { ActionButton, DialogButton } from '../components/dialog.js'
import { OverlapField } from '../components/fields.js'
import { Check, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Badge, Loaded, Notice } from '../components/states.js'
import { List } from '../components/table.js'
import { dateTime } from '../format.js'
import { useList, useLoad } from '../loading.js'
import { save } from '../saving.js'
import type { Delivery, Webhook, WebhookWithSecret } from '../types.js'
import { toSettings, WebhookFields } from './webhooks.js'

const WATCH_MS = 1500

function Deliveries({ path }: { path: string }) {
  const deliveries = useList<Delivery>(`${path}/deliveries?limit=25`)
  const isDueSoon = deliveries.data?.some(
    ({ next_attempt_at }) => next_attempt_at && Date.parse(next_attempt_at) < Date.now() + 30_000,
  )
  useEffect(() => {
    const timer = isDueSoon ? setTimeout(deliveries.reload, WATCH_MS) : undefined
    return () => clearTimeout(timer)
  }, [deliveries.data])
  const send = (action: string) => () => api('POST', `${path}/${action}`).then(deliveries.reload)

  return (
    <Card title="Deliveries" actions={<ActionButton onClick={send('ping')}>Send a test ping</ActionButton>}>
      <List
        of={deliveries}
        empty={['Nothing has been sent yet']}
        columns={[
          ['Event', ({ type }) => <code>{type}</code>],
          ['State', ({ state }) => <Badge of={state} />],
          ['Answers', ({ attempts }) => attempts.map(({ status, error }) => status ?? error).join(', ')],
          ['Queued', ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>, 'nowrap'],
          ['Next try', ({ next_attempt_at }) => next_attempt_at && dateTime(next_attempt_at), 'nowrap'],
          [
            'Actions',
            ({ id }) => <ActionButton onClick={send(`deliveries/${id}/redeliver`)}>Send again</ActionButton>,
            'actions',
          ],
        ]}
      />
    </Card>
  )
}

function Actions({ webhook, path, reload }: { webhook: Webhook; path: string; reload: () => void }) {
  const { route } = useLocation()
  const change = (values: Values) =>
    save(path, webhook, { ...toSettings(values), disabled: !values.flag('enabled') })
  async function rotate({ number }: Values) {
    const { secret } = await api<WebhookWithSecret>('POST', `${path}/secrets`, {
      overlap_seconds: number('overlap_seconds'),
    })
    return <ShownOnce values={{ 'Signing secret': secret }} />
  }
  return (
    <>
      <DialogButton
        danger
        text="Delete"
        title="Delete this webhook?"
        onSubmit={() => api('DELETE', path)}
        onDone={() => route('/console/webhooks', true)}
      >
        <p>Deliveries that are still waiting are not sent.</p>
      </DialogButton>
      <DialogButton text="Rotate secret" title="Rotate the secret" onSubmit={rotate}>
        <OverlapField />
      </DialogButton>
      <DialogButton text="Edit" title="Edit the webhook" submit="Save" onSubmit={change} onDone={reload}>
        <WebhookFields webhook={webhook} />
        <Check name="enabled" label="Enabled" checked={!webhook.disabled} />
      </DialogButton>
    </>
  )
}

export function WebhookPage({ id }: { id: string }): JSX.Element {
  const path = `webhooks/${id}`
  const loading = useLoad<Webhook>(path)
  return (
    <Loaded of={loading}>
      {(webhook) => (
        <Page
          title="Webhook"
          back={['/console/webhooks', 'Webhooks']}
          about={webhook.url}
          actions={<Actions webhook={webhook} path={path} reload={loading.reload} />}
        >
          {webhook.disabled && (
            <Notice tone="warn">{webhook.disabled_reason} Events wait until it is enabled again.</Notice>
          )}
          <Deliveries path={path} />
        </Page>
      )}
    </Loaded>
  )
}
