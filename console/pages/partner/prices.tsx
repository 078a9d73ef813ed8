import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { newKey } from '../../api.js'
import { centre } from '../../centre.js'
import { ConditionTrial, demandSound } from '../../components/condition-trial.js'
import { ConditionsField, conditionsIn } from '../../components/conditions.js'
import { Check, Field, type Values } from '../../components/form.js'
import { SettingsForm } from '../../components/settings-form.js'
import { money } from '../../format.js'
import { save } from '../../saving.js'
import { useCan } from '../../session.js'
import type { Client } from '../../types.js'
import { urlOfClient } from '../partners.js'

type Row = { key: string } & Partial<NonNullable<Client['prices']>[number]>

const listsIn = (values: Values, { client_id }: Client) => ({
  lists: values.all('rows').map((key) => conditionsIn(values, key)),
  client_id,
  nameOf: (place: number) => `Price ${place + 1}`,
})

const pricesIn = ({ all, text }: Values) => all('rows').map((key) => text(`price ${key}`).trim())

async function savePrices(values: Values, client: Client): Promise<void> {
  const edited = listsIn(values, client)
  await demandSound(edited, client.prices?.map(({ when = [] }) => when) ?? [])
  await save(urlOfClient(client), client, {
    prices: pricesIn(values).map((price, place) => ({ when: edited.lists[place], price })),
    return_days: Number(values.text('return_days')),
    returns_need_approval: values.flag('returns_need_approval'),
    ...(values.flag('pings') && {
      pings: values.choice<Client['pings']>('pings'),
      ping_duplicates: values.flag('ping_duplicates'),
    }),
  })
}

function verdict(place: number, values: Values): string {
  const price = pricesIn(values)[place]
  if (price === undefined) return 'No price applies, so it would cost nothing.'
  return `It would get price ${place + 1}${/^\d+(\.\d+)?$/.test(price) ? `: ${money(price)}` : ''}.`
}

export const Prices = ({ client }: { client: Client }): JSX.Element => (
  <SettingsForm of={client} onSubmit={savePrices}>
    {(shown) => <PriceFields client={shown} />}
  </SettingsForm>
)

function PriceFields({ client }: { client: Client }) {
  const [rows, setRows] = useState<Row[]>(
    () => client.prices?.map((price) => ({ ...price, key: newKey() })) ?? [],
  )
  const moveUp = (row: Row, at: number) => setRows(rows.toSpliced(at, 1).toSpliced(at - 1, 0, row))
  return (
    <>
      <p class="muted">
        A lead costs the first price whose conditions it meets, and nothing if there is none. A change holds
        for the leads that come after it.
      </p>
      {rows.map((row, at) => (
        <div key={row.key} class="form price">
          <input type="hidden" name="rows" value={row.key} />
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
              <button type="button" data-edits onClick={() => moveUp(row, at)}>
                Move up
              </button>
            )}
            <button type="button" data-edits onClick={() => setRows(rows.toSpliced(at, 1))}>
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
        <button type="button" data-edits onClick={() => setRows([...rows, { key: newKey() }])}>
          Add a price
        </button>
      </div>
      <ConditionTrial read={(values) => listsIn(values, client)} verdict={verdict} />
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
      {useCan()('buying:manage') && (
        <>
          <div class="grid">
            <Field
              name="pings"
              label="Pings"
              value={client.pings}
              choices={[
                ['off', 'Off'],
                ['on', 'It may ask for a price first'],
                ['required', 'It must ask for a price first'],
              ]}
              hint="A post is paid the price that its ping was given."
            />
          </div>
          <Check
            name="ping_duplicates"
            label="Check a phone or an e-mail in its pings. That lets it learn whom you know, for nothing."
            checked={client.ping_duplicates}
          />
        </>
      )}
    </>
  )
}
