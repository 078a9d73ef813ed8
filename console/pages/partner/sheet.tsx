import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Copyable } from '../../components/copy.js'
import { Card } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { download } from '../../files.js'
import { dateTime } from '../../format.js'
import { mapped, useLoad, type Loading } from '../../loading.js'
import { useProductChoices } from '../../products.js'
import { useApiFacts, useCan, useOwnClient, type Choice } from '../../session.js'
import type { Availability, Client } from '../../types.js'
import { sheetText, type Secrets } from './sheet-text.js'

function useAvailability({ client_id }: Client): Loading<Availability> {
  const own = useOwnClient()
  return useLoad(useCan()('leads:create') && at('/availability', own ? {} : { client_id }), { every: 30_000 })
}

/** There is no sheet until the products are known, because its samples would be refused without them. */
function useSheet(client: Client, secrets?: Secrets): Loading<string> {
  const availability = useAvailability(client)
  const products = useCan()('leads:create') ? availability.data?.products : []
  const facts = useApiFacts()
  const deletedToo = useProductChoices()
  if (!products) return { ...availability, data: undefined }
  const names = new Map([...products.map(({ id, name }): Choice => [id, name]), ...deletedToo])
  return mapped(facts, (known) =>
    sheetText(client, { ...known, products }, secrets).replace(/\bpr_\w+/g, (id) => names.get(id) ?? id),
  )
}

export function SheetButton({ client, ...secrets }: { client: Client } & Secrets): JSX.Element {
  const text = useSheet(client, secrets).data
  return (
    <button
      type="button"
      disabled={!text}
      onClick={() => download(`leadgate-${client.client_id}.txt`, text ?? '', 'text/plain')}
    >
      Download the integration sheet
    </button>
  )
}

/** Says nothing while every lead can be sent. */
function WhenToSend({ client }: { client: Client }): JSX.Element | null {
  const { resets_at: all, products = [] } = useAvailability(client).data ?? {}
  const waits = [
    all && `No lead can be sent until ${dateTime(all)}.`,
    ...products.map(
      ({ name, resets_at }) =>
        resets_at && resets_at !== all && `${name} leads cannot be sent until ${dateTime(resets_at)}.`,
    ),
  ].filter(Boolean)
  return waits.length > 0 ? <Notice tone="info">{waits.join(' ')}</Notice> : null
}

export function Sheet({ client }: { client: Client }): JSX.Element {
  return (
    <>
      <WhenToSend client={client} />
      <Card
        title="Integration sheet"
        about="It holds a secret or an inbound URL only when that is new."
        actions={<SheetButton client={client} />}
      >
        <div class="stack">
          <Loaded of={useSheet(client)}>{(text) => <Copyable label="The sheet" text={text} />}</Loaded>
        </div>
      </Card>
    </>
  )
}
