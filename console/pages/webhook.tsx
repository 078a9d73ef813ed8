import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { at, post, remove } from '../api.js'
import { ShownOnce } from '../components/copy.js'
import { ActionButton, DeleteButton, DialogButton, EditButton } from '../components/dialog.js'
import { OverlapField } from '../components/fields.js'
import { Check, type Values } from '../components/form.js'
import { Card, Facts, Page } from '../components/layout.js'
import { Badge, Loaded, Notice } from '../components/states.js'
import { createdColumn, List } from '../components/table.js'
import { dateTime } from '../format.js'
import { useAll, useList, useLoad } from '../loading.js'
import { save } from '../saving.js'
import type { Webhook } from '../types.js'
import { untilWhen } from './partner/secret.js'
import { failureOfWebhook, toSettings, WebhookFields, WebhookState } from './webhooks.js'

const isDueSoon = ({ next_attempt_at: time }: { next_attempt_at: string | null }) =>
  !!time && Date.parse(time) < Date.now() + 30_000

function Deliveries({ id }: { id: string }) {
  const deliveries = useList(at('/webhooks/{id}/deliveries', { id, limit: 25 }), {
    every: (all) => (all.some(isDueSoon) ? 1500 : 15_000),
  })
  const sendAgain = (delivery_id: string) =>
    post(at('/webhooks/{id}/deliveries/{delivery_id}/redeliver', { id, delivery_id }))
  return (
    <Card
      title="Deliveries"
      actions={
        <ActionButton onClick={() => post(at('/webhooks/{id}/ping', { id }))}>Send a test ping</ActionButton>
      }
    >
      <List
        of={deliveries}
        empty={['Nothing has been sent yet']}
        columns={[
          ['Event', ({ type }) => <code>{type}</code>],
          ['State', ({ state }) => <Badge of={state} />],
          ['Answers', ({ attempts }) => attempts.map(({ status, error }) => status ?? error).join(', ')],
          createdColumn('Queued'),
          ['Next try', ({ next_attempt_at }) => next_attempt_at && dateTime(next_attempt_at), 'nowrap'],
          [
            'Actions',
            (one) => <ActionButton onClick={() => sendAgain(one.id)}>Send again</ActionButton>,
            'actions',
          ],
        ]}
      />
    </Card>
  )
}

function Actions({ webhook }: { webhook: Webhook }) {
  const { id } = webhook
  const url = at('/webhooks/{id}', { id })
  const { route } = useLocation()
  const change = (values: Values) =>
    save(url, webhook, { ...toSettings(values), disabled: !values.flag('enabled') })
  async function rotate({ text }: Values) {
    const { secret } = await post(at('/webhooks/{id}/secrets', { id }), {
      overlap_seconds: Number(text('overlap_seconds')),
    })
    return <ShownOnce values={{ 'Signing secret': secret }} />
  }
  return (
    <>
      <DeleteButton
        name="this webhook"
        onSubmit={() => remove(url).then(() => route('/console/webhooks', true))}
      >
        <p>Deliveries that are still waiting are not sent.</p>
      </DeleteButton>
      <DialogButton text="Rotate secret" title="Rotate the secret" onSubmit={rotate}>
        <OverlapField />
      </DialogButton>
      <EditButton name="the webhook" onSubmit={change}>
        <WebhookFields webhook={webhook} />
        <Check name="enabled" label="Enabled" checked={!webhook.disabled} />
      </EditButton>
    </>
  )
}

export function WebhookPage({ id }: { id: string }): JSX.Element {
  const loading = useLoad(at('/webhooks/{id}', { id }))
  const listed = useAll(!!loading.data && at('/webhooks', { client_id: loading.data.client_id }), {
    every: 3000,
  }).data?.find((one) => one.id === id)
  return (
    <Loaded of={loading}>
      {(webhook) => (
        <Page
          title="Webhook"
          back={['/console/webhooks', 'Webhooks']}
          about={
            <>
              {listed && <WebhookState webhook={listed} />} {webhook.url}
            </>
          }
          actions={<Actions webhook={webhook} />}
        >
          {webhook.disabled && (
            <Notice tone="warn">{webhook.disabled_reason} Events wait until it is enabled again.</Notice>
          )}
          {listed?.failing_since && <Notice tone="warn">{failureOfWebhook(listed)}</Notice>}
          {!!listed?.old_secrets_expire_at.length && (
            <Card>
              <Facts items={[['Older secrets', untilWhen(listed.old_secrets_expire_at)]]} />
            </Card>
          )}
          <Deliveries id={id} />
        </Page>
      )}
    </Loaded>
  )
}
