import type { JSX } from 'preact'
import { at } from '../../api.js'
import { ConditionTrial, demandSound } from '../../components/condition-trial.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { Check, Field, type Values } from '../../components/form.js'
import { OAUTH, RequestFields, requestIn, TEMPLATES } from '../../components/request.js'
import { SettingsForm } from '../../components/settings-form.js'
import { Notice } from '../../components/states.js'
import { save } from '../../saving.js'
import type { Destination } from '../../types.js'

interface Props {
  destination: Destination
}

const urlOf = ({ id }: Destination) => at('/destinations/{id}', { id })
const listsIn = (values: Values) => ({
  lists: [conditionsIn(values, 'when')],
  nameOf: () => 'It takes a lead only if',
})

const NUMBERS = [
  ['priority', 'Priority', 'The lowest that has room gets the lead.'],
  ['weight', 'Weight', 'Its share among those of one priority.'],
  ['daily_cap', 'Daily cap', 'Empty is no cap.'],
  ['wait_minutes', 'Pass leads on after, in minutes', 'While it is paused, and only those never sent.'],
  ['give_up_hours', 'Give up after, in hours', 'How long a lead waits while it cannot be sent.'],
  ['alert_after_seconds', 'Alert after, in seconds', 'While it is paused, or a stop waits.'],
  ['at_once', 'Requests at once', 'Keep it under 10 for VICIdial.'],
] as const

const SWITCHES = [
  ['dials', "It calls its leads, so the agents' queue leaves them out"],
  [
    'agents_take_rest',
    'The agents get a lead that it refuses or never takes. Otherwise that waits for a manager',
  ],
  ['share_list', "It is sent every number on the centre's do-not-call list"],
] as const

async function saveRouting(values: Values, destination: Destination): Promise<void> {
  await demandSound(listsIn(values), [destination.when])
  await save(urlOf(destination), destination, {
    name: values.text('name'),
    group: values.text('group'),
    ...Object.fromEntries(SWITCHES.map(([name]) => [name, values.flag(name)])),
    ...Object.fromEntries(NUMBERS.map(([name]) => [name, values.number(name)])),
    when: conditionsIn(values, 'when'),
  })
}

export const Routing = ({ destination }: Props): JSX.Element => (
  <SettingsForm of={destination} onSubmit={saveRouting}>
    {(shown) => <RoutingFields destination={shown} />}
  </SettingsForm>
)

function RoutingFields({ destination }: Props) {
  return (
    <>
      <div class="grid">
        <Field name="name" label="Name" value={destination.name} required />
        <Field
          name="group"
          label="Group"
          value={destination.group}
          hint="A lead goes to one destination of each group."
          required
        />
        {NUMBERS.map(([name, text, hint]) => (
          <Field
            key={name}
            name={name}
            label={text}
            hint={hint}
            type="number"
            min={0}
            value={destination[name]}
            required={name !== 'daily_cap'}
          />
        ))}
      </div>
      <ConditionsField
        name="when"
        label="It takes a lead only if"
        empty="Without conditions, it takes any lead."
        value={destination.when}
      />
      <ConditionTrial
        read={listsIn}
        verdict={(found) =>
          found < 0
            ? 'It would not take this lead.'
            : 'It would take this lead, if it is its turn and it has room.'
        }
      />
      {destination.dials && (
        <Notice tone="info">
          If you say below that it does not call its leads, your agents get all of them. Stop its campaign
          first, or both will call.
        </Notice>
      )}
      {SWITCHES.map(([name, text]) => (
        <Check key={name} name={name} label={text} checked={destination[name]} />
      ))}
    </>
  )
}

const AS_JSON = [
  ...TEMPLATES,
  ['accepted', 'A reply that means "taken"', 'Such as {"contains": "OK"}. With null, any 2xx will do.', 3],
  ['duplicate', 'A reply that means "duplicate"', 'Such as {"path": "code", "equals": 6009}.', 3],
  ['denied', 'A reply that means "wrong login"', 'Beside a 401 or a 403.', 3],
  ['unavailable', 'A reply that means "not now"', 'Beside a 429 or a 503.', 3],
  ['listed', 'A reply that means "on its do-not-call list"', 'The number is then listed here too.', 3],
  ['reference', 'Where a reply has its own id', 'Such as {"path": "data.id"}.', 3],
  OAUTH,
  ['stop', 'The request to stop a lead', 'With null, it goes on calling a lead that was stopped here.', 8],
  ['opt_out', 'The request for an opt-out', 'With null, it is not told of listed numbers.', 8],
  ['update', 'The request to update a lead', 'With null, it keeps the details that it was first sent.', 8],
  ['find', 'The request to find a lead', 'With null, a lead whose reply was lost is simply sent again.', 8],
] as const

const saveRequest = (values: Values, destination: Destination) =>
  save(urlOf(destination), destination, requestIn<Destination>(values, AS_JSON))

export const RequestSettings = ({ destination }: Props): JSX.Element => (
  <SettingsForm of={destination} onSubmit={saveRequest}>
    {(shown) => (
      <>
        <p class="muted">
          Change the address only if the same system has moved, because stops and updates carry the ids that
          it gave. For another system, add a destination.
        </p>
        <RequestFields of={shown} asJson={AS_JSON} />
      </>
    )}
  </SettingsForm>
)
