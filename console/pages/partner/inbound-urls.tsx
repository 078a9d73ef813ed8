import type { JSX } from 'preact'
import { at, post } from '../../api.js'
import { ShownOnce } from '../../components/copy.js'
import { CreateButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { dateTime, label } from '../../format.js'
import { useList } from '../../loading.js'
import { FOR_DESTINATIONS, useCan, type Choice } from '../../session.js'
import type { Client } from '../../types.js'
import { Revoke } from './revoke.js'
import { SheetButton } from './sheet.js'

const PURPOSES: Choice[] = [
  ['leads', 'Leads'],
  ['attempts', "A dialler's attempts"],
]

export function InboundUrls({ client }: { client: Client }): JSX.Element {
  const { client_id } = client
  const list = at('/clients/{client_id}/inbound-urls', { client_id })
  const urls = useList(list)
  // For a dialler that is not a destination, as when it is loaded from files.
  const presets = useList(useCan()(...FOR_DESTINATIONS) && '/destinations/presets')
  const vicidial = presets.data?.find(({ name }) => name === 'vicidial')
  async function issue({ choice, optional }: Values) {
    const purpose = choice<'leads' | 'attempts' | 'pings'>('purpose')
    const create = async (one: typeof purpose) =>
      (await post(list, { purpose: one, name: optional('name') })).url
    const url = await create(purpose)
    if (purpose === 'pings') {
      const inboundUrl = await create('leads')
      return (
        <>
          <ShownOnce values={{ 'Ping URL': url, 'Post URL': inboundUrl }} />
          <SheetButton client={client} inboundUrl={inboundUrl} pingUrl={url} />
        </>
      )
    }
    const forVicidial = Object.entries(vicidial?.result_urls ?? {}).map(([name, template]): Choice => [
      `VICIdial ${name}`,
      template.replace('{url}', url),
    ])
    if (purpose === 'attempts')
      return <ShownOnce values={{ 'Inbound URL': url, ...Object.fromEntries(forVicidial) }} />
    return (
      <>
        <ShownOnce values={{ 'Inbound URL': url }} />
        <SheetButton client={client} inboundUrl={url} />
      </>
    )
  }
  const action = (
    <CreateButton name="inbound URL" onSubmit={issue}>
      <Field
        name="name"
        label="Where it will be pasted"
        hint="Such as the quote form. Make one for each sender."
      />
      <Field
        name="purpose"
        label="What is sent to it"
        choices={
          client.pings === 'off'
            ? PURPOSES
            : [...PURPOSES, ['pings', 'Pings, with a second URL for their posts']]
        }
        value={client.role === 'agent' ? 'attempts' : 'leads'}
      />
    </CreateButton>
  )
  return (
    <Card
      title="Inbound URLs"
      about="For form tools, CRM hooks and diallers that can be given nothing but a URL. It can read nothing."
      actions={action}
    >
      <List
        of={urls}
        empty={['No inbound URLs']}
        columns={[
          ['Name', ({ name, id }) => name ?? <code>{id}</code>],
          ['Takes', ({ purpose }) => label(purpose)],
          ['Created', ({ created_at }) => dateTime(created_at), 'nowrap'],
          [
            'Actions',
            ({ id }) => (
              <Revoke url={at('/clients/{client_id}/inbound-urls/{id}', { client_id, id })} what="URL" />
            ),
            'actions',
          ],
        ]}
      />
    </Card>
  )
}
