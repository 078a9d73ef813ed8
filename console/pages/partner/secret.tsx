import type { ComponentChildren, JSX } from 'preact'
import { post, type Url } from '../../api.js'
import { ShownOnce } from '../../components/copy.js'
import { DialogButton } from '../../components/dialog.js'
import { OverlapField } from '../../components/fields.js'
import type { Values } from '../../components/form.js'
import { Card, Facts } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { dateTime } from '../../format.js'
import { useLoad } from '../../loading.js'
import type { Client } from '../../types.js'
import { SheetButton } from './sheet.js'

export function NewSecret({ client, secret }: { client: Client; secret: string }): JSX.Element {
  return (
    <>
      <ShownOnce values={{ 'Client ID': client.client_id, 'Client secret': secret }} />
      <p class="muted">
        The integration sheet holds these, the fields, the limits and working commands. Send it by a private
        channel.
      </p>
      <SheetButton client={client} secret={secret} />
    </>
  )
}

interface Props {
  client: Client
  url: '/me/client/secrets' | Url<'/clients/{client_id}/secrets'>
  about: string
  /** Further actions. */
  children?: ComponentChildren
}

/** Which of a client's secrets work, and the way to a new one. */
export function ClientSecret({ client, url, about, children }: Props): JSX.Element {
  async function rotate({ text }: Values) {
    const { client_secret } = await post(url, { overlap_seconds: Number(text('overlap_seconds')) })
    return <NewSecret client={client} secret={client_secret} />
  }
  const actions = (
    <>
      {children}
      <DialogButton text="Rotate secret" title="Rotate the secret" onSubmit={rotate}>
        <OverlapField />
      </DialogButton>
    </>
  )
  return (
    <Card title="Client secret" about={about} actions={actions}>
      <Loaded of={useLoad(url)}>
        {({ made_at, old_expire_at }) => (
          <Facts
            items={[
              [
                'Present secret',
                `Made ${dateTime(made_at)}. ${client.allow_secret ? 'It works until it is rotated.' : 'Secrets are switched off for this client.'}`,
              ],
              ['Older secrets', untilWhen(old_expire_at) || 'None works any more.'],
            ]}
          />
        )}
      </Loaded>
    </Card>
  )
}

export const untilWhen = (ends: string[]): string =>
  ends.map((time) => `One works until ${dateTime(time)}.`).join('\n')
