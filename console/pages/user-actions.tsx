import type { JSX } from 'preact'
import { api } from '../api.js'
import { Copyable } from '../components/copy.js'
import { DialogButton } from '../components/dialog.js'
import { dateTime } from '../format.js'
import type { User } from '../types.js'

export async function invitationFor({ id, username }: User): Promise<JSX.Element> {
  const { url, expires_at } = await api<{ url: string; expires_at: string }>('POST', `users/${id}/invitation`)
  return (
    <>
      <p>
        Send this to {username}. It works once, until {dateTime(expires_at)}.
      </p>
      <Copyable label="The link" text={url} />
    </>
  )
}

export function NewLink({ user }: { user: User }): JSX.Element {
  return (
    <DialogButton
      text="New link"
      title={`A new link for ${user.username}`}
      submit="Make the link"
      onSubmit={() => invitationFor(user)}
    >
      <p>With it they choose a new password. Any earlier link stops working.</p>
    </DialogButton>
  )
}

export function DeleteUser({ user, onDone }: { user: User; onDone: () => void }): JSX.Element {
  return (
    <DialogButton
      danger
      text="Delete"
      title={`Delete ${user.username}?`}
      onSubmit={() => api('DELETE', `users/${user.id}`)}
      onDone={onDone}
    >
      <p>They are signed out everywhere. What they did stays in the audit log.</p>
    </DialogButton>
  )
}
