import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Days, useDays } from '../../components/days.js'
import { ExportButton } from '../../components/export.js'
import { Card, Figures, Page } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { counted, money } from '../../format.js'
import { useList } from '../../loading.js'
import { useClientNames, useOwnClient } from '../../session.js'
import { entryColumns, StatementPage } from './statement.js'

/** For a partner that is paid by the week. */
function EntriesOfDays({ id }: { id: string }) {
  const range = useDays(7)
  const [from, to] = range
  const urlOf = (format?: 'csv') => at('/statements/{client_id}/entries', { client_id: id, from, to, format })
  const entries = useList(from <= to && urlOf())
  const { nameOf } = useClientNames()
  const sums = entries.first?.sums ?? []
  return (
    <Page
      title="Statement lines by days"
      about={!useOwnClient() && nameOf(id)}
      back={[`/console/statements/${id}`, "This month's statement"]}
      actions={from <= to && <ExportButton url={urlOf('csv')} />}
    >
      <Days range={range}>
        {sums.length > 0 && (
          <Figures
            items={sums.map(({ amount, currency, count }) => [
              `Sum in ${currency}`,
              money(amount, currency),
              counted(count, 'line'),
            ])}
          />
        )}
        <Card>
          <List
            of={entries}
            empty={['Nothing was charged or credited in these days']}
            columns={entryColumns()}
          />
        </Card>
      </Days>
    </Page>
  )
}

export const MonthOrDays = ({ id, tab }: { id: string; tab?: string }): JSX.Element =>
  tab === 'days' ? <EntriesOfDays id={id} /> : <StatementPage id={id} tab={tab} />
