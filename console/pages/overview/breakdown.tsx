import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { columnOf, type Dimension } from '#domain/leads/dimensions.js'
import { at, type Url } from '../../api.js'
import { today } from '../../centre.js'
import { Card } from '../../components/layout.js'
import { List, type TableColumn } from '../../components/table.js'
import { dimensionName, number } from '../../format.js'
import { useAll, useLoad } from '../../loading.js'
import { useCan, useClientNames } from '../../session.js'
import type { Stats } from '../../types.js'
import { Linked, type Figure, type Scope } from './figures.js'

type Row = Stats['data'][number]

const ROWS_AT_FIRST = 20

export const statsUrl = (
  { created_from: from, created_to: to, client_id }: Scope,
  group_by: Stats['group_by'],
): Url<'/stats'> => at('/stats', { from, to, client_id, group_by, test: false })

function Cap({ used = 0, cap, period }: { used?: number; cap?: number | null; period: string }) {
  if (typeof cap !== 'number') return null
  return (
    <small class="cap muted">
      <progress
        value={cap ? used : 1}
        max={cap || 1}
        aria-label={`Cap used ${period}`}
        class={used >= cap ? 'full' : undefined}
      />
      {number(used)} of {number(cap)} {period}
    </small>
  )
}

/** A partner's name, over how much of its caps it has used. */
export function usePartnerCell(isNeeded: boolean): (row: Pick<Row, 'key' | 'name'>) => JSX.Element {
  const seesCaps = useCan()('clients:manage') && isNeeded
  const { nameOf } = useClientNames()
  const clients = useAll(seesCaps && '/clients').data
  const day = useLoad(seesCaps && statsUrl({ created_from: today() }, 'client')).data
  const month = useLoad(seesCaps && statsUrl({ created_from: `${today().slice(0, 8)}01` }, 'client')).data
  return ({ key, name }) => {
    const client = clients?.find(({ client_id }) => client_id === key)
    const used = (period?: Stats) => period?.data.find((row) => row.key === key)?.accepted
    return (
      <>
        {nameOf(key ?? '', name)}
        {day && <Cap used={used(day)} cap={client?.daily_cap} period="today" />}
        {month && <Cap used={used(month)} cap={client?.monthly_cap} period="this month" />}
      </>
    )
  }
}

export function Breakdown({
  by,
  scope,
  figures,
}: {
  by: Dimension
  scope: Scope
  figures: Figure[]
}): JSX.Element {
  const heading = dimensionName(by)
  const stats = useLoad(statsUrl(scope, by))
  const [shown, setShown] = useState(ROWS_AT_FIRST)
  const partnerCell = usePartnerCell(by === 'client')
  const scopeOf = ({ key }: Row): Scope => ({
    ...scope,
    ...(key === null ? { without: columnOf(by) } : { [columnOf(by)]: key }),
  })
  const columns = figures.map((figure): TableColumn<Row> => [
    figure.name,
    (row) => <Linked figure={figure} counts={row} scope={scopeOf(row)} />,
    'number',
  ])
  const more =
    (stats.data?.data.length ?? 0) > shown ? async () => setShown(shown + 10 * ROWS_AT_FIRST) : undefined
  return (
    <Card title={`By ${heading.toLowerCase()}`}>
      <List
        of={{ ...stats, data: stats.data?.data.slice(0, shown), more }}
        columns={[
          [
            heading,
            by === 'client' ? partnerCell : ({ key, name }) => name ?? key ?? <span class="muted">None</span>,
          ],
          ...columns,
        ]}
        empty={['Nothing came in these days']}
      />
    </Card>
  )
}
