import type { JSX } from 'preact'
import { at, post, remove } from '../../api.js'
import { centre } from '../../centre.js'
import { ConditionTrial } from '../../components/condition-trial.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { DeleteButton, DialogButton, EditButton } from '../../components/dialog.js'
import { Field, type Values } from '../../components/form.js'
import { hoursIn, HoursFields, hoursInWords } from '../../components/hours.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { capitalised, dateTime, money, number } from '../../format.js'
import { useAll, useLoad } from '../../loading.js'
import { useConditionWords } from '../../products.js'
import { save } from '../../saving.js'
import { useCan } from '../../session.js'
import type { BuyingRule, Usage } from '../../types.js'

const PERIODS = { hour: 'this hour', day: 'today', week: 'this week', month: 'this month' }

const toSettings = (values: Values) => ({
  name: values.text('name'),
  when: conditionsIn(values, 'when'),
  hours: hoursIn(values),
  per: values.choice<keyof typeof PERIODS | ''>('per') || null,
  max_leads: values.number('max_leads'),
  ...(values.flag('max_spend') && { max_spend: values.optional('max_spend') }),
})

function Fields({ rule }: { rule?: BuyingRule }) {
  return (
    <>
      <Field name="name" label="Name" value={rule?.name} required />
      <ConditionsField
        name="when"
        label="It applies if"
        empty="Without conditions, it applies to every lead."
        value={rule?.when ?? []}
      />
      <ConditionTrial
        read={(values) => ({ lists: [conditionsIn(values, 'when')], nameOf: () => 'This rule' })}
        verdict={(found) => (found < 0 ? 'The rule would not apply.' : 'The rule would apply.')}
      />
      <div class="pairs">
        <Field name="max_leads" label="Most leads" type="number" min={0} value={rule?.max_leads} />
        {useCan()('billing:read', 'billing:manage') && (
          <Field
            name="max_spend"
            label={`Budget, in ${centre.currency}`}
            inputMode="decimal"
            value={rule?.max_spend}
          />
        )}
        <Field
          name="per"
          label="Period"
          choices={[['', 'None'], ...Object.keys(PERIODS)]}
          value={rule?.per}
        />
      </div>
      <HoursFields whose="The centre's" value={rule?.hours} />
    </>
  )
}

function Bar({ used, most, text }: { used: number; most: number; text: string }) {
  return (
    <small class="cap">
      <progress
        value={most ? used : 1}
        max={most || 1}
        aria-label={text}
        class={used >= most ? 'full' : undefined}
      />
      {text}
    </small>
  )
}

function Fullness({ rule: { per, max_leads, max_spend }, usage }: { rule: BuyingRule; usage: Usage }) {
  const { leads, spend, resets_at, opens_at } = usage
  const period = per && PERIODS[per]
  return (
    <>
      {max_leads !== null && (
        <Bar
          used={leads}
          most={max_leads}
          text={`${number(leads)} of ${number(max_leads)} leads ${period}`}
        />
      )}
      {max_spend && spend && (
        <Bar
          used={Number(spend)}
          most={Number(max_spend)}
          text={`${money(spend)} of ${money(max_spend)} ${period}`}
        />
      )}
      {resets_at && <small class="muted below">Starts again {dateTime(resets_at)}.</small>}
      {opens_at ? (
        <small class="below">Closed until {dateTime(opens_at)}.</small>
      ) : (
        !per && <small>Open.</small>
      )}
    </>
  )
}

const actionsFor = (rule: BuyingRule) => (
  <>
    <EditButton
      name={rule.name}
      onSubmit={(values) => save(at('/buying-rules/{id}', { id: rule.id }), rule, toSettings(values))}
    >
      <Fields rule={rule} />
    </EditButton>
    <DeleteButton name={rule.name} onSubmit={() => remove(at('/buying-rules/{id}', { id: rule.id }))}>
      <p>Leads that only this rule keeps out are bought at once.</p>
    </DeleteButton>
  </>
)

export function BuyingRules(): JSX.Element {
  const usages = useLoad('/buying-rules/usage', { every: 10_000 }).data?.data
  const inWords = useConditionWords()
  const about = ({ when, hours }: BuyingRule) => (
    <>
      {capitalised(inWords(when))}.{hours && <small class="muted below">{hoursInWords(hours)}</small>}
    </>
  )
  function fullness(rule: BuyingRule) {
    const usage = usages?.find(({ rule_id }) => rule_id === rule.id)
    return usage && <Fullness rule={rule} usage={usage} />
  }
  return (
    <Card
      title="Buying rules"
      about="Every rule that fits a lead applies, beside its partner's caps. Imports obey the limits, but not the hours."
      actions={
        <DialogButton
          text="New rule"
          title="New buying rule"
          submit="Create"
          onSubmit={(values) => post('/buying-rules', toSettings(values))}
        >
          <Fields />
        </DialogButton>
      }
    >
      <List
        of={useAll('/buying-rules')}
        empty={['No buying rules', 'Leads are bought at any hour, up to each partner’s caps.']}
        columns={[
          ['Name', ({ name }) => name],
          ['For', about, 'prose'],
          ['Now', fullness],
          ['Actions', actionsFor, 'actions'],
        ]}
      />
    </Card>
  )
}
