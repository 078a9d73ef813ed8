import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useState } from 'preact/hooks'
import { at, patch, post, remove } from '../../api.js'
import { ConditionTrial } from '../../components/condition-trial.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { ActionButton, DeleteButton } from '../../components/dialog.js'
import { Field, Form, type Values } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import {
  Exchange,
  OAUTH,
  RequestFields,
  requestIn,
  SamplePhone,
  TEMPLATES,
} from '../../components/request.js'
import { SettingsForm } from '../../components/settings-form.js'
import { Loaded, Notice } from '../../components/states.js'
import { useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import type { CheckTrial, LeadCheck } from '../../types.js'
import { Kept, verdictInWords } from '../lead/findings.js'
import { CheckStanding } from './checks.js'

const AS_JSON = [
  ...TEMPLATES,
  [
    'passes',
    'A reply that passes the lead',
    'Such as {"path": "match", "equals": false}. With null, any 2xx that does not refuse will do.',
    2,
  ],
  [
    'refuses',
    'A reply that refuses it',
    'Such as {"contains": "LITIGATOR"}. A reply that shows neither is an error.',
    2,
  ],
  ['keep', 'What to keep of the reply', 'Paths by name, such as {"line_type": "line.type"}.', 3],
  OAUTH,
] as const

const NUMBERS = [
  ['timeout_ms', 'Wait for an answer, in ms', 'The partner waits too.'],
  ['wait_minutes', 'Keep from calls, in minutes', 'At most, while a lead is still to be checked.'],
  ['at_once', 'Requests at once', 'For one batch or import.'],
] as const

const urlOf = ({ id }: LeadCheck) => at('/checks/{id}', { id })

const saveCheck = (values: Values, check: LeadCheck) =>
  save(urlOf(check), check, {
    name: values.text('name'),
    on_error: values.choice<LeadCheck['on_error']>('on_error'),
    ...Object.fromEntries(NUMBERS.map(([name]) => [name, values.number(name)])),
    when: conditionsIn(values, 'when'),
    ...requestIn<LeadCheck>(values, AS_JSON),
  })

function Fields({ check }: { check: LeadCheck }) {
  return (
    <>
      <div class="grid">
        <Field name="name" label="Name" value={check.name} required />
        <Field
          name="on_error"
          label="Without an answer"
          choices={[
            ['accept', 'Accept, and check later'],
            ['refuse', 'Refuse the lead'],
            ['retry', 'Have it sent again'],
          ]}
          value={check.on_error}
        />
        {NUMBERS.map(([name, text, hint]) => (
          <Field
            key={name}
            name={name}
            label={text}
            hint={hint}
            type="number"
            min={0}
            value={check[name]}
            required
          />
        ))}
      </div>
      <ConditionsField
        name="when"
        label="It checks a lead only if"
        empty="Without conditions, it checks any lead."
        value={check.when}
      />
      <ConditionTrial
        read={(values) => ({ lists: [conditionsIn(values, 'when')], nameOf: () => 'This check' })}
        verdict={(found) => (found < 0 ? 'It would not check this lead.' : 'It meets the conditions.')}
      />
      <RequestFields of={check} asJson={AS_JSON} />
    </>
  )
}

function Trial({ check: { id, preset } }: { check: LeadCheck }) {
  const [result, setResult] = useState<CheckTrial>()
  async function send({ text, optional }: Values): Promise<void> {
    const lead = {
      phone: text('phone'),
      email: optional('email'),
      consent: { certificate_url: optional('lead') },
    }
    setResult(await post(at('/checks/{id}/test', { id }), { lead }))
  }
  return (
    <Card
      title="Try it"
      about="It goes by the saved settings. The service is really asked, and may charge for that."
    >
      <div class="stack">
        <Form submit="Ask about a sample" onSubmit={send} isSearch>
          <div class="grid">
            <SamplePhone />
            <Field name="email" label="Its e-mail" type="email" value="sample@example.com" />
            {preset && (
              <Field name="lead" label="Its certificate" type="url" hint="It is retained." required />
            )}
          </div>
        </Form>
        {result && (
          <>
            <Notice tone={result.state === 'passed' ? 'good' : 'warn'}>
              {verdictInWords({ ...result, preset })}
            </Notice>
            <Kept kept={result.kept} />
            <Exchange {...result} />
          </>
        )}
      </div>
    </Card>
  )
}

function Actions({ check }: { check: LeadCheck }) {
  const { route } = useLocation()
  return (
    <>
      <ActionButton
        primary={check.disabled}
        onClick={() => patch(urlOf(check), { disabled: !check.disabled })}
      >
        {check.disabled ? 'Switch on' : 'Switch off'}
      </ActionButton>
      <DeleteButton
        name={check.name}
        onSubmit={() => remove(urlOf(check)).then(() => route('/console/buying/checks'))}
      >
        <p>
          The leads that wait for it can be called. Those that failed it stay stopped, and what it found is
          kept.
        </p>
      </DeleteButton>
    </>
  )
}

export function CheckPage({ id }: { id: string }): JSX.Element {
  return (
    <Loaded of={useLoad(at('/checks/{id}', { id }))}>
      {(check) => (
        <Page
          title={check.name}
          back={['/console/buying/checks', 'Checks']}
          about={<CheckStanding check={check} />}
          actions={<Actions check={check} />}
        >
          <SettingsForm of={check} onSubmit={saveCheck}>
            {(shown) => <Fields check={shown} />}
          </SettingsForm>
          <Trial check={check} />
        </Page>
      )}
    </Loaded>
  )
}
