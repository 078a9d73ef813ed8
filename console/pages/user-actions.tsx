import type { JSX } from 'preact'
import { at, post, remove } from '../api.js'
import { Copyable } from '../components/copy.js'
import { DeleteButton, DialogButton } from '../components/dialog.js'
import { EmailField, RoleField } from '../components/fields.js'
import { Field, Values } from '../components/form.js'
import { Badge } from '../components/states.js'
import { dateTime } from '../format.js'
import { getAll } from '../loading.js'
import { asApiError } from '../request.js'
import type { User } from '../types.js'

async function invitationFor({ id, username }: User): Promise<JSX.Element> {
  const { url, expires_at, mailed_to } = await post(at('/users/{id}/invitation', { id }))
  return (
    <>
      <p>
        {mailed_to ? `This is being sent to ${mailed_to}.` : `Send this to ${username}.`} It works once, until{' '}
        {dateTime(expires_at)}.
      </p>
      <Copyable label="The link" text={url} />
    </>
  )
}

/** Adds a member of staff, or with `client_id` a partner's person, who then chooses their own password. */
export function InviteButton({ client_id }: { client_id?: string }): JSX.Element {
  async function invite({ text, optional }: Values): Promise<JSX.Element> {
    const user = {
      username: text('username').trim().toLowerCase(),
      email: optional('email'),
      role: client_id ? 'partner' : text('role'),
      client_id: client_id ?? null,
    }
    const made = await post('/users', user).catch(async (error: unknown) => {
      // An earlier try may have made the user, and lost its reply.
      const all = asApiError(error).code === 'conflict' ? await getAll(at('/users', { client_id })) : []
      const same = all.find(
        (one) =>
          one.username === user.username &&
          one.email?.toLowerCase() === user.email?.toLowerCase() &&
          one.role === user.role &&
          one.client_id === user.client_id,
      )
      if (same && !same.has_password && !same.directory) return same
      throw error
    })
    return invitationFor(made)
  }
  return (
    <DialogButton
      primary={!client_id}
      text="Invite someone"
      title="Invite someone"
      submit="Make the link"
      onSubmit={invite}
    >
      <Field
        name="username"
        label="Their username"
        autocapitalize="none"
        hint="One word, or an e-mail address."
        required
      />
      <EmailField />
      {!client_id && <RoleField isNew isForStaff value="agent" />}
    </DialogButton>
  )
}

export const UserName = ({ user: { username, email } }: { user: User }): JSX.Element => (
  <>
    <strong>{username}</strong>
    <small class="muted below">{email}</small>
  </>
)

export function UserState({
  user: { disabled, directory, has_password, invited_until },
}: {
  user: User
}): JSX.Element {
  const isLinkLive = !!invited_until && Date.parse(invited_until) > Date.now()
  const state = disabled
    ? 'disabled'
    : (directory ?? has_password)
      ? 'active'
      : isLinkLive
        ? 'invited'
        : 'needs_a_new_link'
  return (
    <>
      <Badge of={state} tone={state === 'invited' || state === 'needs_a_new_link' ? 'warn' : undefined} />
      {isLinkLive && (
        <small class="muted below">Their link is unused, and works until {dateTime(invited_until)}.</small>
      )}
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

export function DeleteUser({ user }: { user: User }): JSX.Element {
  return (
    <DeleteButton name={user.username} onSubmit={() => remove(at('/users/{id}', { id: user.id }))}>
      <p>They are signed out everywhere. What they did stays in the audit log.</p>
    </DeleteButton>
  )
}
