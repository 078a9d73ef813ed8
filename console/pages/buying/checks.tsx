import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { at, post } from '../../api.js'
import { Days, useDays } from '../../components/days.js'
import { CreateButton, DialogButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { SECRET } from '../../components/request.js'
import { Badge } from '../../components/states.js'
import { List } from '../../components/table.js'
import { capitalised, counted, number, percent } from '../../format.js'
import { useAll, useList, useLoad } from '../../loading.js'
import { useConditionWords } from '../../products.js'
import { useClientNames } from '../../session.js'
import type { LeadCheck } from '../../types.js'

export function CheckStanding({ check }: { check: LeadCheck }): JSX.Element {
  const health = useLoad('/checks/health', { every: 5000 }).data?.data.find(({ id }) => id === check.id)
  return (
    <>
      {(check.disabled || health) && (
        <Badge of={check.disabled ? 'switched_off' : health?.failing_since ? 'failing' : 'active'} />
      )}
      <small class="muted below">
        {health?.last_error} {!!health?.due && `It is still to check ${counted(health.due, 'lead')}.`}
      </small>
    </>
  )
}

function NewChecks() {
  const { route } = useLocation()
  async function create({ text, optional }: Values, preset?: 'trustedform'): Promise<void> {
    const own = preset ? { preset, secrets: { api_key: text('secrets') } } : { url: text('url') }
    const { id } = await post('/checks', { name: optional('name') ?? 'TrustedForm', disabled: true, ...own })
    route(`/console/buying/checks/${id}`)
  }
  return (
    <>
      <DialogButton
        text="Add TrustedForm"
        title="Retain TrustedForm certificates"
        submit="Add"
        onSubmit={(values) => create(values, 'trustedform')}
      >
        <p>
          Each lead's certificate is retained in your account, and matched to its phone and e-mail. It starts
          switched off, so that you can try it.
        </p>
        <Field name="secrets" label="API key" required {...SECRET} />
      </DialogButton>
      <CreateButton name="check" onSubmit={create}>
        <Field name="name" label="Name" hint="A partner reads it when its lead is refused." required />
        <Field
          name="url"
          label="Address"
          type="url"
          hint="It starts switched off. Its request is set next."
          required
        />
      </CreateButton>
    </>
  )
}

function Figures() {
  const [from, to] = useDays()
  const figures = useList(from <= to && at('/stats/checks', { from, to }))
  const { nameOf } = useClientNames()
  return (
    <Days range={[from, to]}>
      <Card title="What they found" about="A lead that is tried again after an error counts each time.">
        <List
          of={figures}
          empty={['No lead was checked in these days']}
          columns={[
            ['Check', ({ name }) => name],
            ['Partner', ({ client_id, client_name }) => nameOf(client_id, client_name)],
            ['Passed', ({ passed }) => number(passed), 'number'],
            ['Failed', ({ failed }) => number(failed), 'number'],
            ['Share failed', ({ passed, failed }) => percent(failed, passed + failed), 'number'],
            ['Errors', ({ errors }) => number(errors), 'number'],
            ['Mean time', ({ mean_ms }) => (mean_ms === null ? '–' : `${number(mean_ms)} ms`), 'number'],
          ]}
        />
      </Card>
    </Days>
  )
}

export function Checks(): JSX.Element {
  const checks = useAll('/checks')
  const inWords = useConditionWords()
  const leadsOf = ({ when, preset }: LeadCheck) =>
    `${capitalised(inWords(when))}${preset ? ', if it has a certificate' : ''}.`
  return (
    <>
      <Card
        title="Checks"
        about="A check asks an outside service about a lead before you buy it."
        actions={<NewChecks />}
      >
        <List
          of={checks}
          empty={[
            'No checks',
            'Add one to keep the proof of consent, or to refuse litigators and dead numbers.',
          ]}
          columns={[
            ['Name', ({ id, name }) => <a href={`/console/buying/checks/${id}`}>{name}</a>],
            ['Its leads', leadsOf, 'prose'],
            ['State', (check) => <CheckStanding check={check} />, 'prose'],
          ]}
        />
      </Card>
      {!!checks.data?.length && <Figures />}
    </>
  )
}
