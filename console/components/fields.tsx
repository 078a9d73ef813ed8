// Fields that several pages share.
import type { JSX } from 'preact'
import { useClientNames, useOwnClient, type Choice } from '../session.js'
import { Field } from './form.js'

const MODES: Choice[] = [
  ['', 'Live'],
  ['true', 'Test'],
]
const OVERLAPS: Choice[] = [
  ['86400', 'In a day'],
  ['604800', 'In a week'],
  ['0', 'Now'],
]

export const ModeField = ({ value }: { value?: string }): JSX.Element => (
  <Field name="test" label="Mode" choices={MODES} value={value} />
)

/** A filter. A partner's person has no other partner to choose. */
export function PartnerField({ value }: { value?: string }): JSX.Element | null {
  const [{ choices }, own] = [useClientNames(), useOwnClient()]
  return own ? null : (
    <Field name="client_id" label="Partner" choices={[['', 'Any'], ...choices]} value={value} />
  )
}

export const OverlapField = (): JSX.Element => (
  <Field name="overlap_seconds" label="The old secret stops working" choices={OVERLAPS} />
)

export const UsernameField = (): JSX.Element => (
  <Field name="username" label="Username" autocomplete="username" autocapitalize="none" autofocus required />
)

export const NewPassword = ({ label = 'Password' }: { label?: string }): JSX.Element => (
  <Field
    name="password"
    label={label}
    type="password"
    autocomplete="new-password"
    minLength={12}
    hint="12 characters or more."
    required
  />
)

/** The present role stays among the choices, even if it could not be chosen anew. */
export function RoleField({
  roles,
  value,
  hint,
}: {
  roles: string[]
  value: string
  hint?: string
}): JSX.Element {
  const choices = [...new Set([...roles, value])].map((name): Choice => [name, name])
  return <Field name="role" label="Role" choices={choices} value={value} hint={hint} />
}
