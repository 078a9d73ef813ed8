import type { JSX } from 'preact'
import { useId, useState } from 'preact/hooks'
import { OPERATORS, type Condition } from '#domain/leads/condition-words.js'
import { useIdChoices, useProductChoices } from '../products.js'
import { useApiFacts, type Choice } from '../session.js'
import type { Values } from './form.js'

const TESTS = { ...OPERATORS, absent: 'is left out' }
type Test = keyof typeof TESTS

const takesNumber = (test: string) => test === 'at_least' || test === 'at_most'
const takesNothing = (test: string) => test === 'present' || test === 'absent'

/** Commas part a list's items, and an item that holds one is quoted. */
const toText = ({ value }: Condition) =>
  [value]
    .flat()
    .map((item) => (typeof item === 'string' && /[,"]/.test(item) ? JSON.stringify(item) : String(item)))
    .join(', ')

function toList(text: string): string[] {
  const items = text.match(/"(?:[^"\\]|\\["\\])*"|[^,\s][^,]*/g) ?? []
  return items.map((item) =>
    /^".*"$/.test(item) ? item.slice(1, -1).replace(/\\(["\\])/g, '$1') : item.trim(),
  )
}

/** What the editor of that name holds. A row that was not touched is given back exactly as it came. */
export function conditionsIn({ all }: Values, name: string): Condition[] {
  const tests = all(`${name}.op`)
  const texts = all(`${name}.value`)
  const originals = all(`${name}.was`)
  return all(`${name}.field`).map((typed, row) => {
    const field = typed.trim()
    const test = tests[row] as Test
    const text = texts[row] ?? ''
    if (test === 'absent' || test === 'present') return { field, op: 'present', value: test === 'present' }
    const was = JSON.parse(originals[row] || 'null') as Condition | null
    if (was?.op === test && toText(was) === text) return { ...was, field }
    return { field, op: test, value: takesNumber(test) ? Number(text) : toList(text) }
  })
}

/** Ids are ticked by name. They reach the form as the text that would have been typed. */
function Ids({ name, choices, was }: { name: string; choices: Choice[]; was?: Condition }) {
  const [ids, setIds] = useState(was ? toList(toText(was)) : [])
  const toggle = (id: string) => setIds(ids.includes(id) ? ids.filter((one) => one !== id) : [...ids, id])
  const unknown = ids.filter((id) => !choices.some(([known]) => known === id)).map((id): Choice => [id, id])
  return (
    <div class="checks" role="group" aria-label="Value">
      <input type="hidden" name={name} value={ids.join(', ')} />
      {[...choices, ...unknown].map(([id, text]) => (
        <label key={id} class="check">
          <input type="checkbox" data-edits checked={ids.includes(id)} onChange={() => toggle(id)} />
          {text}
        </label>
      ))}
    </div>
  )
}

function Row({
  name,
  was,
  fields,
  onRemove,
}: {
  name: string
  was?: Condition
  fields: string
  onRemove: () => void
}) {
  const [test, setTest] = useState<Test>(was?.op === 'present' && !was.value ? 'absent' : (was?.op ?? 'in'))
  const [field, setField] = useState(was?.field ?? '')
  const idChoices = useIdChoices()
  const choices = (test === 'in' || test === 'not_in') && Object.hasOwn(idChoices, field) && idChoices[field]
  return (
    <div class="condition">
      <input type="hidden" name={`${name}.was`} value={JSON.stringify(was ?? null)} />
      <input
        name={`${name}.field`}
        aria-label="Field"
        list={fields}
        defaultValue={was?.field}
        onInput={({ currentTarget }) => setField(currentTarget.value.trim())}
        placeholder="region, or custom.loan"
        autocomplete="off"
        required
      />
      <select
        name={`${name}.op`}
        aria-label="Test"
        value={test}
        onChange={({ currentTarget }) => setTest(currentTarget.value as Test)}
      >
        {Object.entries(TESTS).map(([value, words]) => (
          <option key={value} value={value}>
            {words}
          </option>
        ))}
      </select>
      {choices ? (
        <Ids
          key={field}
          name={`${name}.value`}
          choices={choices}
          was={was?.field === field && was.op !== 'present' ? was : undefined}
        />
      ) : (
        <input
          name={`${name}.value`}
          aria-label="Value"
          {...(takesNothing(test)
            ? { type: 'hidden' }
            : takesNumber(test)
              ? { type: 'number', step: 'any', placeholder: '10000' }
              : { type: 'text', placeholder: 'TX, OK' })}
          defaultValue={was && was.op !== 'present' ? toText(was) : ''}
          autocomplete="off"
          required
        />
      )}
      <button type="button" data-edits onClick={onRemove}>
        Remove
      </button>
    </div>
  )
}

interface Props {
  name: string
  label: string
  /** What it means to have none. */
  empty: string
  value: Condition[]
}

/** An editor for a list of conditions, inside a form. `conditionsIn` reads it. */
export function ConditionsField({ name, label, empty, value }: Props): JSX.Element {
  const [rows, setRows] = useState<{ was?: Condition }[]>(() => value.map((was) => ({ was })))
  const fields = useId()
  const known = (useApiFacts().data?.fields ?? []).filter((field) => field !== 'custom')
  const byProduct = useProductChoices().length > 0 ? ['product_id'] : []
  return (
    <fieldset class="conditions" name={name}>
      <legend>{label}</legend>
      <datalist id={fields}>
        {[...known, 'client_id', ...byProduct].map((field) => (
          <option key={field} value={field} />
        ))}
      </datalist>
      {rows.map((row) => (
        <Row
          key={row}
          name={name}
          was={row.was}
          fields={fields}
          onRemove={() => setRows(rows.filter((other) => other !== row))}
        />
      ))}
      <div class="actions">
        <small class="muted">
          {rows.length > 0 ? 'All must hold. A field of the sender’s own is custom.NAME.' : empty}
        </small>
        <button type="button" data-edits onClick={() => setRows([...rows, {}])}>
          Add a condition
        </button>
      </div>
    </fieldset>
  )
}
