import type { JSX } from 'preact'
import { Copyable } from '../../components/copy.js'
import { Card } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { download } from '../../files.js'
import { useApiFacts } from '../../session.js'
import type { Client } from '../../types.js'
import { sheetText, type Secrets } from './sheet-text.js'

export function SheetButton({ client, ...secrets }: { client: Client } & Secrets): JSX.Element {
  const facts = useApiFacts().data
  const save = () =>
    facts && download(`leadgate-${client.client_id}.txt`, sheetText(client, facts, secrets), 'text/plain')
  return (
    <button type="button" disabled={!facts} onClick={save}>
      Download the integration sheet
    </button>
  )
}

export function Sheet({ client }: { client: Client }): JSX.Element {
  return (
    <Card
      title="Integration sheet"
      about="It holds a secret or an inbound URL only when that is new."
      actions={<SheetButton client={client} />}
    >
      <div class="stack">
        <Loaded of={useApiFacts()}>
          {(facts) => <Copyable label="The sheet" text={sheetText(client, facts)} />}
        </Loaded>
      </div>
    </Card>
  )
}
