import type { JSX } from 'preact'
import { ALERT_KINDS, type AlertKind } from '#domain/alerts/kinds.js'
import { at, post, remove } from '../api.js'
import { CreateButton, DeleteButton, DialogButton, EditButton } from '../components/dialog.js'
import { Checks, Field, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Notice } from '../components/states.js'
import { List } from '../components/table.js'
import { label } from '../format.js'
import { useList } from '../loading.js'
import { save } from '../saving.js'
import type { AlertChannel } from '../types.js'

function toSettings({ text, choices }: Values) {
  const address = text('address').trim()
  const isUrl = /^https?:/i.test(address)
  const kinds = choices<AlertKind>('kinds')
  return {
    email: isUrl ? null : address,
    url: isUrl ? address : null,
    kinds: kinds.length === ALERT_KINDS.length ? null : kinds,
  }
}

const Fields = ({ channel }: { channel?: AlertChannel }) => (
  <>
    <Field
      name="address"
      label="E-mail or URL"
      hint="A URL is the incoming webhook of a chat tool, such as Slack or Mattermost."
      value={channel?.email ?? channel?.url}
      required
    />
    <Checks name="kinds" label="Alerts" choices={ALERT_KINDS} checked={channel?.kinds ?? ALERT_KINDS} />
  </>
)

// The rest of a chat tool's URL is its secret.
const nameOf = ({ email, url }: AlertChannel) => email ?? new URL(url ?? '').host

function Actions({ channel }: { channel: AlertChannel }) {
  const { id } = channel
  const url = at('/alert-channels/{id}', { id })
  async function test(): Promise<JSX.Element> {
    const { failure } = await post(at('/alert-channels/{id}/test', { id }))
    return (
      <Notice tone={failure ? 'bad' : 'good'}>{failure ?? 'It was sent. See that it has arrived.'}</Notice>
    )
  }
  return (
    <>
      <DeleteButton name="this channel" onSubmit={() => remove(url)}>
        <p>{nameOf(channel)} gets no more alerts.</p>
      </DeleteButton>
      <DialogButton text="Try" title={`Send a test to ${nameOf(channel)}?`} submit="Send" onSubmit={test} />
      <EditButton name="the channel" onSubmit={(values) => save(url, channel, toSettings(values))}>
        <Fields channel={channel} />
      </EditButton>
    </>
  )
}

export function AlertChannels(): JSX.Element {
  const add = (
    <CreateButton primary name="channel" onSubmit={(values) => post('/alert-channels', toSettings(values))}>
      <Fields />
    </CreateButton>
  )
  return (
    <Page
      title="Alerts"
      about="What is wrong is shown above every page. A channel is told once when that begins, and once when it ends."
      actions={add}
    >
      <Card>
        <List
          of={useList('/alert-channels')}
          empty={['No channels', 'Until there is one, an alert reaches only those who open the console.']}
          columns={[
            ['Channel', nameOf],
            ['Alerts', ({ kinds }) => kinds?.map(label).join(', ') ?? 'All'],
            ['Actions', (channel) => <Actions channel={channel} />, 'actions'],
          ]}
        />
      </Card>
    </Page>
  )
}
