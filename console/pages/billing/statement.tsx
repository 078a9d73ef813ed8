import type { JSX } from 'preact'
import { at } from '../../api.js'
import { centre, today } from '../../centre.js'
import { ExportButton } from '../../components/export.js'
import { Card, Page } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { List } from '../../components/table.js'
import { counted, dateTime, label, money, monthName } from '../../format.js'
import { useAll, useLoad, type Loading } from '../../loading.js'
import type { Entry, Statement } from '../../types.js'

function Sums({ charged, credited, adjusted, due, currency }: Statement) {
  const lines = [
    [`Charged for ${counted(charged.count, 'lead')}`, charged.amount],
    [`Less credits for ${counted(credited.count, 'lead')}`, credited.amount],
    ['Adjustments', adjusted],
    ['Due to the partner', due],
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
    </Card>
  )
}

function Corrections({ of }: { of: Loading<Entry[]> }) {
  return (
    <Card
      title="Credits and adjustments"
      about="A credit is dated when it was given, and not when its lead came. The CSV also lists each charge."
    >
      <List
        of={of}
        empty={['None in this month']}
        columns={[
          ['Date', ({ at }) => dateTime(at), 'nowrap'],
          [
            'Lead',
            ({ lead_id, external_id }) =>
              lead_id && <a href={`/console/leads/${lead_id}`}>{external_id ?? `…${lead_id.slice(-8)}`}</a>,
          ],
          ['Why', ({ kind, reason }) => (kind === 'credit' ? label(reason ?? '') : reason)],
          ['Amount', ({ amount, currency }) => money(amount, currency), 'number'],
        ]}
      />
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
          <button disabled={!statement.data || !corrections.data} onClick={() => print()}>
            Print
          </button>
          <ExportButton url={at('/statements/{client_id}/{month}', { ...which, format: 'csv' })} />
        </>
      }
    >
      {picker}
      <Loaded of={statement}>{({ data }) => data.map((one) => <Sums key={one.currency} {...one} />)}</Loaded>
      <Corrections of={corrections} />
    </Page>
  )
}
