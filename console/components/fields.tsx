// Fields that several pages share.
import type { JSX } from 'preact'
import { LABELS, type Label } from '#domain/leads/dimensions.js'
import { at } from '../api.js'
import { addDays, today } from '../centre.js'
import { label } from '../format.js'
import { useAll, useLoad } from '../loading.js'
import { useProductChoices } from '../products.js'
import { useCan, useClientNames, useOwnClient, type Choice } from '../session.js'
import { Field } from './form.js'

const OVERLAPS: Choice[] = [
  ['86400', 'In a day'],
  ['604800', 'In a week'],
  ['0', 'Now'],
]

/** Unless it is asked otherwise, the API shows a partner its own test leads, and the centre nobody's. */
export function ModeField({ value }: { value?: string }): JSX.Element {
  const live: Choice[] = useOwnClient()
    ? [
        ['', 'Live and test'],
        ['false', 'Live'],
      ]
    : [[value === 'false' ? value : '', 'Live']]
  return <Field name="test" label="Mode" choices={[...live, ['true', 'Test']]} value={value} />
}

/** A filter. A partner's person has no other partner to choose. */
export function PartnerField({ value }: { value?: string }): JSX.Element | null {
  const { choices } = useClientNames()
  const own = useOwnClient()
  return own ? null : (
    <Field name="client_id" label="Partner" choices={[['', 'Any'], ...choices]} value={value} />
  )
}

/** For a form that needs one. */
export function PartnerChoice({ hint }: { hint?: string }): JSX.Element {
  return (
    <Field
      name="client_id"
      label="Partner"
      choices={[['', 'Choose…'], ...useClientNames().choices]}
      hint={hint}
      required
    />
  )
}

/** A filter that suggests the values of the last three months. */
function LabelField({ name, value }: { name: Exclude<Label, 'product_id'>; value?: string }) {
  const stats = useLoad(
    useCan()('stats:read') && at('/stats', { group_by: name, from: addDays(today(), -90) }),
  )
  const suggestions = stats.data?.data.slice(0, 200).flatMap(({ key }) => key ?? [])
  return <Field name={name} label={label(name)} value={value} suggestions={suggestions} />
}

function ProductField({ value }: { value?: string }) {
  const choices = useProductChoices()
  return choices.length > 0 ? (
    <Field name="product_id" label="Product" choices={[['', 'Any'], ...choices]} value={value} />
  ) : null
}

type Chosen = { filters: Record<string, string | undefined> }

export const LabelFields = ({ filters }: Chosen): JSX.Element => (
  <>
    {LABELS.map((name) =>
      name === 'product_id' ? (
        <ProductField key={name} value={filters[name]} />
      ) : (
        <LabelField key={name} name={name} value={filters[name]} />
      ),
    )}
  </>
)

/** The filters on when and from where a lead came, which leads and refused submissions share. */
export function ArrivalFields({ filters }: Chosen): JSX.Element {
  return (
    <>
      <PartnerField value={filters.client_id} />
      <Field name="created_from" label="From" type="date" value={filters.created_from} />
      <Field name="created_to" label="To" type="date" value={filters.created_to} />
      <LabelFields filters={filters} />
      {filters.without && (
        <Field name="without" label="Without" choices={[['', 'Any'], ...LABELS]} value={filters.without} />
      )}
    </>
  )
}
export const ARRIVAL = ['client_id', 'created_from', 'created_to', ...LABELS, 'without']

export const OverlapField = (): JSX.Element => (
  <Field
    name="overlap_seconds"
    label="The old secret stops working"
    choices={OVERLAPS}
    hint="Any older one that still works ends by then too."
  />
)

export const UsernameField = (): JSX.Element => (
  <Field name="username" label="Username" autocomplete="username" autocapitalize="none" autofocus required />
)

export const EmailField = ({ value }: { value?: string | null }): JSX.Element => (
  <Field
    name="email"
    label="E-mail"
    type="email"
    value={value}
    hint="Optional. Invitations and password resets go there, if e-mail is set up."
  />
)

export const CurrentPassword = (): JSX.Element => (
  <Field
    name="current_password"
    label="Current password"
    type="password"
    autocomplete="current-password"
    required
  />
)

export const CodeField = ({
  hint = 'From your authenticator app, or a recovery code.',
}: {
  hint?: string
}): JSX.Element => <Field name="code" label="Code" autocomplete="one-time-code" hint={hint} required />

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

interface RoleProps {
  value: string
  /** For somebody new, `value` is only a suggestion. Otherwise it stays among the choices, even if it could not be given anew. */
  isNew?: boolean
  /** Staff have no leads of their own, so a role that reaches only those would show them nothing. */
  isForStaff?: boolean
  hint?: string
}

/** The roles that the user may give. */
export function RoleField({ value, isNew, isForStaff, hint }: RoleProps): JSX.Element {
  const roles = useAll('/assignable-roles').data
  const names = roles?.filter(({ reach }) => !isForStaff || reach === 'all').map(({ name }) => name) ?? [
    value,
  ]
  const first: Choice[] = names.includes(value) ? [] : [isNew ? ['', 'Choose…'] : [value, value]]
  return (
    <Field
      name="role"
      label="Role"
      choices={[...first, ...names.map((name): Choice => [name, name])]}
      value={value}
      hint={hint}
      required
    />
  )
}
