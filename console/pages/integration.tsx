import type { JSX } from 'preact'
import { Card, Page } from '../components/layout.js'
import { Loaded } from '../components/states.js'
import { useLoad } from '../loading.js'
import type { Client } from '../types.js'
import { RotateSecret } from './partner/keys.js'
import { Sheet } from './partner/sheet.js'

/** For a partner's person. */
export function Integration(): JSX.Element {
  return (
    <Page title="Integration" about="How your system sends leads, and on what terms.">
      <Loaded of={useLoad<Client>('me/client')}>
        {(client) => (
          <>
            <Card
              title="Client secret"
              about="A secret is shown only when it is made. Rotate it to get your first, or if it may have leaked."
              actions={<RotateSecret client={client} path="me/client" />}
            />
            <Sheet client={client} />
          </>
        )}
      </Loaded>
    </Page>
  )
}
