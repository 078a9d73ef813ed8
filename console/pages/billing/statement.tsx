import type { JSX } from 'preact'
import { at } from '../../api.js'
import { centre, today } from '../../centre.js'
import { ExportButton } from '../../components/export.js'
import { Card, Page } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { List, Table, type TableColumn } from '../../components/table.js'
import { counted, dateTime, label, money, monthName, shortId } from '../../format.js'
import { useAll, useLoad, type Loading } from '../../loading.js'
import { useCan, useOwnClient } from '../../session.js'
import type { Entry, Return, Statement } from '../../types.js'

function Sums({ charged, credited, adjusted, due, brought_forward, to_pay, currency }: Statement) {
  const lines = [
    [`Charged for ${counted(charged.count, 'lead')}`, charged.amount],
    [`Less credits for ${counted(credited.count, 'lead')}`, credited.amount],
    ['Adjustments', adjusted],
    ['Due for the month', due],
    ['Brought forward from earlier months', brought_forward],
    ['To pay to the partner', to_pay],
  ] as const
  return (
    <Card>
      <dl class="sums">
        {lines.map(([what, amount]) => (
          <div key={what}>
            <dt>{what}</dt>
            <dd>{money(amount, currency)}</dd>
          </div>
        ))}
      </dl>
      {Number(due) + Number(brought_forward) < 0 && (
        <footer class="muted">What is below zero is carried forward to the next month.</footer>
      )}
    </Card>
  )
}

const leadLink = ({ lead_id, external_id }: Pick<Entry, 'lead_id' | 'external_id'>) =>
  lead_id && <a href={`/console/leads/${lead_id}`}>{external_id ?? shortId(lead_id)}</a>

export const entryColumns = (): TableColumn<Entry>[] => [
  ['Date', ({ at }) => dateTime(at), 'nowrap'],
  ['Lead', leadLink],
  ['Why', ({ kind, reason }) => (kind === 'adjustment' ? reason : label(reason ?? kind))],
  ['Amount', ({ amount, currency }) => money(amount, currency), 'number'],
]

function PendingReturns({ returns = [] }: { returns?: Return[] }) {
  if (returns.length === 0) return null
  return (
    <Card
      title="Pending returns"
      about="These are still charged. Each is credited in the month in which it is approved."
    >
      <Table
        rows={returns}
        columns={[
          ['Returned', ({ created_at }) => dateTime(created_at), 'nowrap'],
          ['Lead', leadLink],
          ['Why', ({ reason }) => label(reason)],
          ['Silence approves it on', ({ answer_by }) => answer_by && dateTime(answer_by), 'nowrap'],
          ['Price', ({ charge }) => charge && money(charge.price, charge.currency), 'number'],
        ]}
      />
    </Card>
  )
}

function Corrections({ of }: { of: Loading<Entry[]> }) {
  return (
    <Card
      title="Credits and adjustments"
      about="A credit is dated when it was given, and not when its lead came. The CSV also lists each charge."
    >
      <List of={of} empty={['None in this month']} columns={entryColumns()} />
    </Card>
  )
}

/** One partner's month, laid out for the screen and for paper. */
export function StatementPage({
  id,
  tab: month = today().slice(0, 7),
  picker,
}: {
  id: string
  tab?: string
  picker?: JSX.Element
}): JSX.Element {
  const which = { client_id: id, month }
  const statement = useLoad(at('/statements/{client_id}/{month}', which))
  // All of them are on the page, because paper has no button for more.
  const corrections = useAll(at('/statements/{client_id}/{month}/entries', { ...which, charges: false }))
  const seesReturns = useCan()(useOwnClient() ? 'leads:read' : 'billing:read')
  const pending = useAll(seesReturns && at('/returns', { client_id: id, state: 'pending' }))
  const isOpen = month >= today().slice(0, 7)
  return (
    <Page
      title={`Statement for ${monthName(month)}`}
      back={picker ? undefined : [`/console/statements?month=${month}`, 'Statements']}
      about={
        statement.data &&
        `${statement.data.name} (${id}). The month is cut in ${centre.timezone}, and ${isOpen ? 'is not over yet' : 'will not change'}.`
      }
      actions={
        <>
          <a class="button" href={`/console/statements/${id}/days`}>
            By days
          </a>
          <button
            disabled={!statement.data || !corrections.data || (seesReturns && !pending.data)}
            onClick={() => print()}
          >
            Print
          </button>
          <ExportButton url={at('/statements/{client_id}/{month}', { ...which, format: 'csv' })} />
        </>
      }
    >
      {picker}
      <Loaded of={statement}>{({ data }) => data.map((one) => <Sums key={one.currency} {...one} />)}</Loaded>
      <Corrections of={corrections} />
      <PendingReturns returns={pending.data} />
    </Page>
  )
}
