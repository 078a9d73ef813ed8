import type { JSX } from 'preact'
import { at, newKey, post } from '../../api.js'
import { addMonths, centre, today } from '../../centre.js'
import { DialogButton } from '../../components/dialog.js'
import { PartnerChoice } from '../../components/fields.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field, type Values } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import { List } from '../../components/table.js'
import { money, monthName, number } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan, useClientNames, useOwnClient, type Choice } from '../../session.js'
import { StatementPage } from './statement.js'

const MONTHS_OFFERED = 84

// The key of each adjustment that has had no answer. Entered again, it is stored once, and another has a key of its own.
const unanswered = new Map<string, string>()

function Adjust() {
  async function enter({ text }: Values): Promise<JSX.Element> {
    const adjustment = { client_id: text('client_id'), amount: text('amount').trim(), note: text('note') }
    const same = JSON.stringify(adjustment)
    const key = unanswered.get(same) ?? newKey()
    unanswered.set(same, key)
    const { amount } = await post('/adjustments', adjustment, { headers: { 'idempotency-key': key } })
    unanswered.delete(same)
    return <Notice tone="good">{money(amount)} is on this month's statement.</Notice>
  }
  return (
    <DialogButton text="New adjustment" title="New adjustment" submit="Enter" onSubmit={enter}>
      <PartnerChoice />
      <Field
        name="amount"
        label={`Amount, in ${centre.currency}`}
        hint="Added to what the partner is owed. -12.50 takes from it."
        required
      />
      <Field
        name="note"
        label="Note"
        hint="The partner reads it, and it is kept for good. Put no personal data in it."
        required
      />
    </DialogButton>
  )
}

function OfAllPartners({ month, picker }: { month: string; picker: JSX.Element }) {
  const statements = useList(at('/statements', { month }))
  const { nameOf } = useClientNames()
  return (
    <Page
      title="Statements"
      about="What each partner is owed."
      actions={useCan()('billing:manage') && <Adjust />}
    >
      {picker}
      <Card>
        <List
          of={statements}
          empty={['Nothing is owed for this month', 'A partner’s leads are charged once it has prices.']}
          columns={[
            [
              'Partner',
              ({ client_id, name }) => (
                <a href={`/console/statements/${client_id}/${month}`}>{nameOf(client_id, name)}</a>
              ),
            ],
            ['Leads', ({ charged }) => number(charged.count), 'number'],
            ['Charged', ({ charged, currency }) => money(charged.amount, currency), 'number'],
            ['Credited', ({ credited, currency }) => money(credited.amount, currency), 'number'],
            ['Adjusted', ({ adjusted, currency }) => money(adjusted, currency), 'number'],
            [
              'Brought forward',
              ({ brought_forward, currency }) => money(brought_forward, currency),
              'number',
            ],
            ['To pay', ({ to_pay, currency }) => <strong>{money(to_pay, currency)}</strong>, 'number'],
          ]}
        />
      </Card>
    </Page>
  )
}

export function Statements(): JSX.Element {
  const own = useOwnClient()
  const present = today().slice(0, 7)
  const month = useFilters('month').month ?? present
  const months = Array.from({ length: MONTHS_OFFERED }, (_, back) => addMonths(present, -back))
  const picker = (
    <Filters>
      <Field
        name="month"
        label="Month"
        choices={months.map((one): Choice => [one === present ? '' : one, monthName(one)])}
        value={month}
      />
    </Filters>
  )
  return own ? (
    <StatementPage id={own} tab={month} picker={picker} />
  ) : (
    <OfAllPartners month={month} picker={picker} />
  )
}
