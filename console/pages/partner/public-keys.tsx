import type { JSX } from 'preact'
import { DialogButton } from '../../components/dialog.js'
import { Check, Field, type Values } from '../../components/form.js'
import { Card, Facts } from '../../components/layout.js'
import { counted } from '../../format.js'
import { save } from '../../saving.js'
import type { Client } from '../../types.js'
import { urlOfClient } from '../partners.js'

export function PublicKeys({ client }: { client: Client }): JSX.Element {
  const { jwks, jwks_uri, allow_secret, require_dpop } = client
  const submit = ({ json, optional, flag }: Values) =>
    save(urlOfClient(client), client, {
      jwks: json<Client['jwks']>('jwks', 'Public keys'),
      jwks_uri: optional('jwks_uri'),
      allow_secret: flag('allow_secret'),
      require_dpop: flag('require_dpop'),
    })
  const edit = (
    <DialogButton text="Edit" title="The partner's own keys" submit="Save" onSubmit={submit}>
      <Field
        name="jwks"
        label="Public keys"
        lines={5}
        value={jwks && JSON.stringify(jwks)}
        hint='A JSON Web Key Set: {"keys": […]}.'
      />
      <Field name="jwks_uri" label="Or their address" type="url" value={jwks_uri} />
      <Check name="allow_secret" label="Also take its client secret" checked={allow_secret} />
      <Check
        name="require_dpop"
        label="Give it only tokens that are bound to a key (DPoP)"
        checked={require_dpop}
      />
    </DialogButton>
  )
  return (
    <Card
      title="The partner's own keys"
      about="With private_key_jwt, it gets tokens without a shared secret."
      actions={edit}
    >
      <Facts
        items={[
          ['Public keys', jwks_uri ?? (jwks ? counted(jwks.keys.length, 'key') : 'None')],
          ['Client secret', allow_secret ? 'Accepted' : 'Switched off'],
          ['DPoP', require_dpop ? 'Required' : 'Optional'],
        ]}
      />
    </Card>
  )
}
