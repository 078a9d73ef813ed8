import type { JSX } from 'preact'
import { Page } from '../components/layout.js'
import { Loaded } from '../components/states.js'
import { useLoad } from '../loading.js'
import { ClientSecret } from './partner/secret.js'
import { Sheet } from './partner/sheet.js'

/** For a partner's person. */
export function Integration(): JSX.Element {
  return (
    <Page title="Integration" about="How your system sends leads, and on what terms.">
      <Loaded of={useLoad('/me/client')}>
        {(client) => (
          <>
            <ClientSecret
              client={client}
              url="/me/client/secrets"
              about="A secret is shown only when it is made. Rotate it to get your first, or if it may have leaked."
            />
            <Sheet client={client} />
          </>
        )}
      </Loaded>
    </Page>
  )
}
