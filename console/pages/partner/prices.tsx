import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { newKey } from '../../api.js'
import { centre } from '../../centre.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { Check, Field, type Values } from '../../components/form.js'
import { SettingsForm } from '../../components/settings-form.js'
import { save } from '../../saving.js'
import type { Client } from '../../types.js'

type Row = { key: string } & Partial<NonNullable<Client['prices']>[number]>

export function Prices({ client, onSaved }: { client: Client; onSaved: () => void }): JSX.Element {
  const [rows, setRows] = useState<Row[]>(
    () => client.prices?.map((price) => ({ ...price, key: newKey() })) ?? [],
  )
  const submit = (values: Values) =>
    save(`clients/${client.client_id}`, client, {
      prices: rows.map(({ key }) => ({
        when: conditionsIn(values, key),
        price: values.text(`price ${key}`).trim(),
      })),
      return_days: values.number('return_days'),
      returns_need_approval: values.flag('returns_need_approval'),
    })
  const moveUp = (row: Row, at: number) => setRows(rows.toSpliced(at, 1).toSpliced(at - 1, 0, row))
  return (
    <SettingsForm onSubmit={submit} onSaved={onSaved}>
      <p class="muted">
        A lead costs the first price whose conditions it meets, and nothing if there is none. A change holds
        for the leads that come after it.
      </p>
      {rows.map((row, at) => (
        <div key={row.key} class="form price">
          <div class="actions">
            <Field
              name={`price ${row.key}`}
              label={`Price ${at + 1}, in ${centre.currency}`}
              inputMode="decimal"
              placeholder="12.50"
              value={row.price}
              required
            />
            {at > 0 && (
              <button type="button" onClick={() => moveUp(row, at)}>
                Move up
              </button>
            )}
            <button type="button" onClick={() => setRows(rows.toSpliced(at, 1))}>
              Remove the price
            </button>
          </div>
          <ConditionsField
            name={row.key}
            label="Only if"
            empty="Without conditions, it holds for every lead that is left."
            value={row.when ?? []}
          />
        </div>
      ))}
      <div>
        <button type="button" onClick={() => setRows([...rows, { key: newKey() }])}>
          Add a price
        </button>
      </div>
      <div class="grid">
        <Field
          name="return_days"
          label="Days in which a lead can be returned"
          type="number"
          min={0}
          max={365}
          value={client.return_days}
          required
        />
      </div>
      <Check
        name="returns_need_approval"
        label="The partner approves or declines each return. Ten days of silence approve it."
        checked={client.returns_need_approval}
      />
    </SettingsForm>
  )
}
