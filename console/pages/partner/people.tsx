import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { dateTime } from '../../format.js'
import { useList } from '../../loading.js'
import type { Client, User } from '../../types.js'
import { DeleteUser, InviteButton, NewLink, UserName, UserState } from '../user-actions.js'

export function People({ client: { client_id } }: { client: Client }): JSX.Element {
  const users = useList(at('/users', { client_id }))
  const actions = (user: User) => (
    <>
      <DeleteUser user={user} />
      <NewLink user={user} />
    </>
  )
  return (
    <Card
      title="People"
      about="They sign in here, see this partner's leads, returns and statements, and can replace its secret."
      actions={<InviteButton client_id={client_id} />}
    >
      <List
        of={users}
        empty={['Nobody has been invited']}
        columns={[
          ['Username', (user) => <UserName user={user} />],
          ['State', (user) => <UserState user={user} />],
          ['Added', ({ created_at }) => dateTime(created_at), 'nowrap'],
          ['Actions', actions, 'actions'],
        ]}
      />
    </Card>
  )
}
