import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { at, post, remove } from '../../api.js'
import { CreateButton, DeleteButton, DialogButton, EditButton } from '../../components/dialog.js'
import { Check, Field, type Values } from '../../components/form.js'
import { hoursIn, HoursFields } from '../../components/hours.js'
import { Card } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { List } from '../../components/table.js'
import { mapped, useAll, useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import type { Rule } from '../../types.js'
import { Offer } from './offer.js'
import { About } from './rule-words.js'

const PRESETS = { us: 'United States', ca: 'Canada', au: 'Australia', fr: 'France' }

type PresetName = keyof typeof PRESETS

function toSettings(values: Values) {
  const { text, optional, number, flag } = values
  return {
    name: text('name'),
    country: text('country'),
    region: optional('region'),
    source: optional('source'),
    hours: hoursIn(values),
    holidays: flag('holidays'),
    closed_dates: text('closed_dates')
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean),
    max_attempts: number('max_attempts'),
    per_hours: number('per_hours'),
  }
}

function Fields({ rule }: { rule?: Rule }) {
  return (
    <>
      <Field name="name" label="Name" value={rule?.name} required />
      <div class="pairs">
        <Field name="country" label="Country" value={rule?.country ?? 'US'} required />
        <Field name="region" label="State or province" value={rule?.region} placeholder="All" />
      </div>
      <HoursFields whose="Local" value={rule?.hours} />
      <Check name="holidays" label="Closed on public holidays" checked={rule?.holidays} />
      <Field
        name="closed_dates"
        label="Other closed dates"
        lines={3}
        value={rule?.closed_dates.join('\n')}
        hint="One on each line: 2027-03-05, 12-24 for every year, 2nd monday in August, or with a name, Good Friday: easter -2."
      />
      <div class="pairs">
        <Field
          name="max_attempts"
          label="Most calls to a number"
          type="number"
          min={1}
          value={rule?.max_attempts}
        />
        <Field
          name="per_hours"
          label="Within this many hours"
          type="number"
          min={1}
          value={rule?.per_hours}
        />
      </div>
      <Field name="source" label="Source" value={rule?.source} />
    </>
  )
}

function PresetReview() {
  const [name, setName] = useState<PresetName>('us')
  return (
    <>
      <p>These are reports of the law, and no legal advice. Check them, and edit what is out of date.</p>
      <div onChange={({ target }) => setName((target as HTMLSelectElement).value as PresetName)}>
        <Field name="preset" label="Country" choices={Object.entries(PRESETS)} />
      </div>
      <Loaded of={useLoad(at('/calling-rules/presets/{name}', { name }))}>
        {({ data }) => (
          <ol class="timeline review" tabIndex={0}>
            {data.map((rule) => (
              <li key={rule.name}>
                <div>
                  <strong>{rule.name}.</strong> <About {...rule} />
                </div>
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </>
  )
}

export function Rules(): JSX.Element {
  const rules = useAll('/calling-rules')
  const actions = (
    <>
      <DialogButton
        text="Add a preset"
        title="Review a preset"
        submit="Add these rules"
        onSubmit={({ choice }) =>
          post(at('/calling-rules/presets/{name}', { name: choice<PresetName>('preset') }))
        }
      >
        <PresetReview />
      </DialogButton>
      <CreateButton name="rule" onSubmit={(values) => post('/calling-rules', toSettings(values))}>
        <Fields />
      </CreateButton>
    </>
  )
  const actionsFor = (rule: Rule) => (
    <>
      <EditButton
        name={rule.name}
        onSubmit={(values) => save(at('/calling-rules/{id}', { id: rule.id }), rule, toSettings(values))}
      >
        <Fields rule={rule} />
      </EditButton>
      <DeleteButton name={rule.name} onSubmit={() => remove(at('/calling-rules/{id}', { id: rule.id }))}>
        <p>Calls that only this rule forbids are allowed at once.</p>
      </DeleteButton>
    </>
  )
  const placeOf = ({ country, region }: Rule) => [country, region].filter(Boolean).join('-')
  return (
    <>
      <Offer />
      <Card
        title="Calling rules"
        about="Each holds for leads whose address or area code is in its place, on top of the centre's own hours."
        actions={actions}
      >
        <List
          of={mapped(rules, (all) => all.toSorted((a, b) => placeOf(a).localeCompare(placeOf(b))))}
          empty={['No rules', "Only the centre's own hours apply."]}
          columns={[
            ['Name', ({ name }) => name],
            ['Place', placeOf, 'nowrap'],
            ['Limits', About, 'prose'],
            ['Actions', actionsFor, 'actions'],
          ]}
        />
      </Card>
    </>
  )
}
