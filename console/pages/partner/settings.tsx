import { getCountries } from 'libphonenumber-js/min'
import type { JSX } from 'preact'
import type { Input } from '../../api.js'
import { ConditionTrial, demandSound } from '../../components/condition-trial.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { RoleField } from '../../components/fields.js'
import { Check, Checks, Field, type Values } from '../../components/form.js'
import { SettingsForm } from '../../components/settings-form.js'
import { save } from '../../saving.js'
import { useApiFacts, type Choice } from '../../session.js'
import type { Client } from '../../types.js'
import { urlOfClient } from '../partners.js'
import { FieldMapField, fieldMapIn } from './field-map.js'

const regionNames = new Intl.DisplayNames(undefined, { type: 'region' })
const COUNTRIES: Choice[] = [
  ['', "The centre's"],
  ...getCountries()
    .map((code): Choice => [code, regionNames.of(code) ?? code])
    .sort(([, a], [, b]) => a.localeCompare(b)),
]

type RequiredField = NonNullable<Input<'post', '/clients'>['required_fields']>[number]

function toSettings(values: Values) {
  const { text, optional, number, flag, words } = values
  return {
    name: text('name'),
    role: text('role'),
    default_country: optional('default_country'),
    daily_cap: number('daily_cap'),
    monthly_cap: number('monthly_cap'),
    rate_limit_per_minute: number('rate_limit_per_minute'),
    silent_after_minutes: number('silent_after_minutes'),
    mail_statements: flag('mail_statements'),
    test_mode: flag('test_mode'),
    trust_opt_outs: flag('trust_opt_outs'),
    refresh_tokens: flag('refresh_tokens'),
    require_signature: flag('require_signature'),
    allowed_ips: words('allowed_ips'),
    required_fields: values.choices<RequiredField>('required_fields'),
    accept_if: conditionsIn(values, 'accept_if'),
    field_map: fieldMapIn(values),
  }
}

const CONDITIONS = 'Accept a lead only if'
const listsIn = (values: Values, { client_id }: Client) => ({
  lists: [conditionsIn(values, 'accept_if')],
  client_id,
  nameOf: () => CONDITIONS,
})

async function saveSettings(values: Values, client: Client): Promise<void> {
  await demandSound(listsIn(values, client), [client.accept_if])
  await save(urlOfClient(client), client, toSettings(values))
}

export const Settings = ({ client }: { client: Client }): JSX.Element => (
  <SettingsForm of={client} onSubmit={saveSettings}>
    {(shown) => <Fields client={shown} />}
  </SettingsForm>
)

function Fields({ client }: { client: Client }) {
  const fields = useApiFacts().data?.fields.filter((field) => field !== 'custom' && field !== 'do_not_call')

  return (
    <>
      <div class="grid">
        <Field name="name" label="Name" value={client.name} required />
        <RoleField value={client.role} />
        <Field
          name="default_country"
          label="Country"
          choices={COUNTRIES}
          value={client.default_country}
          hint="For national numbers."
        />
        <Field
          name="daily_cap"
          label="Daily cap"
          type="number"
          min={0}
          value={client.daily_cap}
          hint="Empty is no cap."
        />
        <Field
          name="monthly_cap"
          label="Monthly cap"
          type="number"
          min={0}
          value={client.monthly_cap}
          hint="Empty is no cap."
        />
        <Field
          name="rate_limit_per_minute"
          label="Calls a minute"
          type="number"
          min={1}
          value={client.rate_limit_per_minute}
          hint="Empty is the default."
        />
        <Field
          name="silent_after_minutes"
          label="Alert if silent for, in minutes"
          type="number"
          min={1}
          value={client.silent_after_minutes}
          hint="Within the hours in which it may send. Empty is never."
        />
        <Field
          name="allowed_ips"
          label="Allowed addresses"
          lines={3}
          value={client.allowed_ips.join('\n')}
          hint="An address or CIDR on each line. Empty allows any."
        />
      </div>
      <Checks
        name="required_fields"
        label="Required fields"
        choices={[...new Set([...(fields ?? []), 'consent', ...client.required_fields])]}
        checked={client.required_fields}
      />
      <FieldMapField value={client.field_map} />
      <ConditionsField
        name="accept_if"
        label={CONDITIONS}
        empty="Without conditions, any valid lead is accepted."
        value={client.accept_if}
      />
      <ConditionTrial
        read={(values) => listsIn(values, client)}
        verdict={(found) => (found < 0 ? 'It would be refused.' : 'It meets the conditions.')}
      />
      <Check
        name="test_mode"
        label="Test mode: its leads stay out of your lists, figures and webhooks"
        checked={client.test_mode}
      />
      <Check
        name="trust_opt_outs"
        label="Trust its opt-outs: they go on the do-not-call list at once, for every partner"
        checked={client.trust_opt_outs}
      />
      <Check
        name="mail_statements"
        label="E-mail its people when a month's statement is ready"
        checked={client.mail_statements}
      />
      <Check name="refresh_tokens" label="Issue refresh tokens" checked={client.refresh_tokens} />
      <Check name="require_signature" label="Require signed requests" checked={client.require_signature} />
    </>
  )
}
