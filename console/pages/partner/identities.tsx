import type { JSX } from 'preact'
import { at, post } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { useList } from '../../loading.js'
import { Revoke } from './revoke.js'

export function Identities({ client_id }: { client_id: string }): JSX.Element {
  const url = at('/clients/{client_id}/identities', { client_id })
  const identities = useList(url)
  const bind = ({ text }: Values) =>
    post(url, {
      issuer: text('issuer'),
      audience: text('audience'),
      subject: text('subject'),
    })
  const action = (
    <DialogButton text="New identity" title="New outside identity" submit="Create" onSubmit={bind}>
      <Field name="issuer" label="Issuer" type="url" hint="Exactly as in the iss of its tokens." required />
      <Field name="audience" label="Audience" hint="The aud that its tokens must have." required />
      <Field name="subject" label="Subject" hint="The sub that acts as this client." required />
    </DialogButton>
  )
  return (
    <Card
      title="Outside identities"
      about="Tokens from another identity provider that count as this client's."
      actions={action}
    >
      <List
        of={identities}
        empty={['No outside identities']}
        columns={[
          ['Subject', ({ subject }) => subject],
          ['Issuer', ({ issuer }) => issuer],
          ['Audience', ({ audience }) => audience],
          [
            'Actions',
            ({ id }) => (
              <Revoke url={at('/clients/{client_id}/identities/{id}', { client_id, id })} what="identity" />
            ),
            'actions',
          ],
        ]}
      />
    </Card>
  )
}
