import { useQuery } from '@tanstack/preact-query'
import type { JSX } from 'preact'
import { at, post, remove } from '../../api.js'
import { ConditionTrial } from '../../components/condition-trial.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { CreateButton, DeleteButton, EditButton } from '../../components/dialog.js'
import { Check, Field, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { List } from '../../components/table.js'
import { capitalised, counted } from '../../format.js'
import { mapped, useAll, useLoad } from '../../loading.js'
import { useConditionWords } from '../../products.js'
import { save } from '../../saving.js'
import type { Product } from '../../types.js'

const GONE = 'Someone who has left'

const toSettings = (values: Values) => ({
  name: values.text('name'),
  when: conditionsIn(values, 'when'),
  priority: Number(values.text('priority')),
  duplicate_days: values.number('duplicate_days'),
  accept_if: conditionsIn(values, 'accept_if'),
  script: values.optional('script'),
  agents: values.all('agents'),
})

function Agents({ chosen }: { chosen: string[] }) {
  return (
    <Loaded of={useLoad('/agents')}>
      {({ data }) => (
        <fieldset name="agents">
          <legend>Its agents</legend>
          <div class="checks">
            {[...new Set([...chosen, ...data.map(({ id }) => id)])].map((id) => (
              <Check
                key={id}
                name="agents"
                value={id}
                label={data.find((one) => one.id === id)?.name ?? GONE}
                checked={chosen.includes(id)}
              />
            ))}
          </div>
          <small class="muted">If nobody is ticked, the queue gives its leads to anybody.</small>
        </fieldset>
      )}
    </Loaded>
  )
}

function Fields({ product }: { product?: Product }) {
  return (
    <>
      <Field name="name" label="Name" value={product?.name} required />
      <ConditionsField
        name="when"
        label="A lead is this product if"
        empty="Without conditions, it takes every lead that is left."
        value={product?.when ?? []}
      />
      <ConditionsField
        name="accept_if"
        label="Accept it only if"
        empty="Without conditions, any valid lead is accepted."
        value={product?.accept_if ?? []}
      />
      <ConditionTrial
        read={(values) => ({
          lists: [[...conditionsIn(values, 'when'), ...conditionsIn(values, 'accept_if')]],
          nameOf: () => 'This product',
        })}
        verdict={(found) =>
          found < 0 ? 'It would not be accepted as this product.' : 'It meets the conditions.'
        }
      />
      <div class="pairs">
        <Field
          name="priority"
          label="Priority"
          type="number"
          min={0}
          value={product?.priority ?? 1}
          hint="The lowest is tried first."
          required
        />
        <Field
          name="duplicate_days"
          label="A duplicate within this many days"
          type="number"
          min={0}
          value={product?.duplicate_days}
          hint="Empty is the centre's."
        />
      </div>
      <Field
        name="script"
        label="Script"
        lines={5}
        value={product?.script}
        hint="For the agent's desk. It can hold {{ lead.first_name }}, {{ lead.custom.NAME }} and {{ agent }}."
      />
      <Agents chosen={product?.agents ?? []} />
    </>
  )
}

const actionsFor = (product: Product) => (
  <>
    <EditButton
      name={product.name}
      onSubmit={(values) => save(at('/products/{id}', { id: product.id }), product, toSettings(values))}
    >
      <Fields product={product} />
    </EditButton>
    <DeleteButton name={product.name} onSubmit={() => remove(at('/products/{id}', { id: product.id }))}>
      <p>
        Its leads and figures keep its name, and any agent can get those leads. Prices, buying rules and
        destinations that are for it get no more leads.
      </p>
    </DeleteButton>
  </>
)

export function Products(): JSX.Element {
  const products = mapped(useAll('/products'), (all) => all.toSorted((a, b) => a.priority - b.priority))
  const agents = useLoad('/agents').data?.data
  const inWords = useConditionWords()
  const lists = products.data?.slice(0, 200).map(({ when }) => when) ?? []
  const trial = useQuery({
    queryKey: ['shadows', lists],
    queryFn: () => post('/conditions/trial', { lists }, { isQuiet: true }),
    enabled: lists.length > 1,
  }).data?.data
  function leadsOf(product: Product) {
    const { when, accept_if, duplicate_days } = product
    const earlier = products.data?.[trial?.[products.data.indexOf(product)]?.shadowed_by ?? -1]
    return (
      <>
        {capitalised(inWords(when))}.
        {earlier && <strong> It gets none, because {earlier.name} comes first and takes them all.</strong>}
        <small class="muted below">
          {accept_if.length > 0 && `Accepted only if ${inWords(accept_if)}. `}
          {duplicate_days !== null && `Duplicates go back ${counted(duplicate_days, 'day')}.`}
        </small>
      </>
    )
  }
  const agentsOf = (product: Product) =>
    agents &&
    (product.agents.map((id) => agents.find((one) => one.id === id)?.name ?? GONE).join(', ') || 'All')
  return (
    <Card
      title="Products"
      about="A new lead gets the first that fits it, and keeps it. Leads of two products are no duplicates of each other."
      actions={
        <CreateButton name="product" onSubmit={(values) => post('/products', toSettings(values))}>
          <Fields />
        </CreateButton>
      }
    >
      <List
        of={products}
        empty={['No products', 'Add them if you sell more than one thing.']}
        columns={[
          ['Name', ({ name }) => name],
          ['Its leads', leadsOf, 'prose'],
          ['Agents', agentsOf],
          ['Actions', actionsFor, 'actions'],
        ]}
      />
    </Card>
  )
}
