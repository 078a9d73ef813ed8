import type { JSX } from 'preact'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { dateTime } from '../../format.js'
import { useList } from '../../loading.js'
import type { Client, User } from '../../types.js'
import { DeleteUser, invitationFor, NewLink } from '../user-actions.js'

export function People({ client: { client_id } }: { client: Client }): JSX.Element {
  const users = useList<User>(`users?client_id=${client_id}`)
  const create = async ({ text }: Values) =>
    invitationFor(
      await api<User>('POST', 'users', { username: text('username'), role: 'partner', client_id }),
    )
  const action = (
    <DialogButton
      text="Invite someone"
      title="Invite someone"
      submit="Make the link"
      onSubmit={create}
      onDone={users.reload}
    >
      <Field
        name="username"
        label="Their username"
        autocapitalize="none"
        hint="One word, or an e-mail address."
        required
      />
    </DialogButton>
  )
  const actions = (user: User) => (
    <>
      <DeleteUser user={user} onDone={users.reload} />
      <NewLink user={user} />
    </>
  )
  return (
    <Card
      title="People"
      about="They sign in here, see this partner's leads, returns and statements, and can replace its secret."
      actions={action}
    >
      <List
        of={users}
        empty={['Nobody has been invited']}
        columns={[
          ['Username', ({ username }) => <strong>{username}</strong>],
          ['Invited', ({ created_at }) => dateTime(created_at), 'nowrap'],
          ['Actions', actions, 'actions'],
        ]}
      />
    </Card>
  )
}
