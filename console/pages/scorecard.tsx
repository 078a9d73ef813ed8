import type { ComponentChildren, JSX } from 'preact'
import { useState } from 'preact/hooks'
import { columnOf, type Dimension } from '#domain/leads/dimensions.js'
import { at, query } from '../api.js'
import { Days, rangeBefore, useDays } from '../components/days.js'
import { ExportButton } from '../components/export.js'
import { PartnerField } from '../components/fields.js'
import { useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Figures, Page } from '../components/layout.js'
import { Loaded } from '../components/states.js'
import { List, type TableColumn } from '../components/table.js'
import { dimensionName, money, number, percent, shortDay } from '../format.js'
import { useLoad } from '../loading.js'
import { useDimensions } from '../products.js'
import { useCan, type Choice } from '../session.js'
import type { Quality } from '../types.js'
import { usePartnerCell } from './overview/breakdown.js'

type Row = Quality['data'][number]

const ROWS_AT_ONCE = 100

interface Figure {
  name: string
  /** What it is sorted by. Without one, a row comes last. */
  value: (row: Row) => number
  text: (row: Row) => string
}

const count = (name: string, key: 'received' | 'sales' | 'returns'): Figure => ({
  name,
  value: (row) => row[key],
  text: (row) => number(row[key]),
})
const share = (name: string, part: keyof Row, whole: keyof Row): Figure => ({
  name,
  value: (row) => Number(row[part]) / Number(row[whole]),
  text: (row) => percent(Number(row[part]), Number(row[whole])),
})
const amount = (name: string, key: 'spend' | 'revenue' | 'cost_per_sale' | 'margin'): Figure => ({
  name,
  value: (row) => Number(row[key] ?? NaN),
  text: (row) => (row[key] === null ? '–' : money(row[key])),
})

const FIGURES = {
  received: count('Received', 'received'),
  duplicates: share('Duplicates', 'duplicates', 'received'),
  refused: share('Refused', 'refused', 'received'),
  contact_rate: share('Contact rate', 'reached', 'called'),
  sales: count('Sales', 'sales'),
  returns: count('Returns', 'returns'),
  spend: amount('Spend', 'spend'),
  revenue: amount('Revenue', 'revenue'),
  cost_per_sale: amount('Cost per sale', 'cost_per_sale'),
  margin: amount('Margin', 'margin'),
}
type Key = keyof typeof FIGURES
const KEYS = Object.keys(FIGURES) as Key[]

function Value({ row, of }: { row: Row; of: Key }) {
  const text = FIGURES[of].text(row)
  const tone = of === 'margin' && Number(row.margin) < 0 ? 'loss' : undefined
  return (
    <span class={tone}>{text !== '–' && (row.too_few as string[]).includes(of) ? <i>{text}*</i> : text}</span>
  )
}

function trendOf({ value, text }: Figure, row: Row, before?: Row): string {
  if (!before || Number.isNaN(value(before))) return '–'
  const change = value(row) - value(before)
  return `${change > 0 ? '▲ ' : change < 0 ? '▼ ' : ''}from ${text(before)}`
}

/** Two keys share one column, so that the margin stays in sight. */
function useKeyColumn(by: Dimension[]): TableColumn<Row> {
  const [created_from, created_to] = useDays()
  const { client_id } = useFilters('client_id')
  const readsLeads = useCan()('leads:read')
  function linkTo(row: Row) {
    const columns = by.map(columnOf)
    const own = Object.fromEntries(columns.map((column) => [column, row[column]]))
    const [without, ...others] = columns.filter((column) => !row[column])
    const filters = { created_from, created_to, client_id, ...own, without, test: false }
    return (
      readsLeads &&
      others.length === 0 && (
        <small>
          <a href={`/console/leads${query(filters)}`}>Its leads</a>
        </small>
      )
    )
  }
  const partnerCell = usePartnerCell(by.join() === 'client')
  const cell = (one: Dimension, row: Row): ComponentChildren =>
    one === 'client'
      ? partnerCell({ key: row.client_id ?? null, name: row.client_name ?? undefined })
      : ((one === 'product' ? (row.product_name ?? row.product_id) : row[one]) ?? (
          <span class="muted">None</span>
        ))
  return [
    by.map(dimensionName).join(', '),
    (row) => [...by.map((one) => <div key={one}>{cell(one, row)}</div>), linkTo(row)],
  ]
}

interface Props {
  now: Quality
  before?: Quality
  by: Dimension[]
  sort: Key
  isHighestFirst: boolean
  about: string
}

function Rows({ now, before, by, sort, isHighestFirst, about }: Props) {
  const [shown, setShown] = useState(ROWS_AT_ONCE)
  const figure = FIGURES[sort]
  // The commonest spelling may be another in the days before.
  const idOf = (row: Row) => JSON.stringify(by.map((one) => row[columnOf(one)]?.trim().toLowerCase()))
  const earlier = new Map(before?.data.map((row) => [idOf(row), row]))
  const rank = (row: Row) =>
    Number.isNaN(figure.value(row)) ? Number.MAX_VALUE : figure.value(row) * (isHighestFirst ? -1 : 1)
  const rows = now.data.toSorted((a, b) => rank(a) - rank(b))
  const more = rows.length > shown ? async () => setShown(shown + ROWS_AT_ONCE) : undefined
  const cell = (of: Key, row: Row) => (
    <>
      <Value row={row} of={of} />
      {of === sort && <small class="muted below">{trendOf(figure, row, earlier.get(idOf(row)))}</small>}
    </>
  )
  return (
    <Card title={`By ${by.map(dimensionName).join(' and ').toLowerCase()}`} about={about}>
      <div class="scroller scorecard" tabIndex={0} role="region" aria-label="The scorecard">
        <List
          of={{ data: rows.slice(0, shown), more }}
          empty={['Nothing came in these days']}
          columns={[
            useKeyColumn(by),
            ...KEYS.map((of): TableColumn<Row> => [FIGURES[of].name, (row) => cell(of, row), 'number']),
          ]}
        />
      </div>
    </Card>
  )
}

export function Scorecard(): JSX.Element {
  const range = useDays()
  const earlier = rangeBefore(range)
  const filters = useFilters('by', 'and', 'sort', 'order', 'client_id')
  const dimensions = useDimensions()
  const chosen = (name?: string) => dimensions.filter((one) => one === name)
  const by = [...new Set([chosen(filters.by)[0] ?? 'client', ...chosen(filters.and)])]
  const sort = KEYS.find((key) => key === filters.sort) ?? 'margin'
  const urlOf = ([from, to]: string[], format?: 'csv') =>
    at('/stats/quality', { from, to, client_id: filters.client_id, group_by: by.join(), format })
  const isRange = range[0] <= range[1]
  const quality = useLoad(isRange && urlOf(range))
  const before = useLoad(isRange && urlOf(earlier)).data
  const choice = (one: Dimension): Choice => [one, dimensionName(one)]
  const fields = (
    <>
      <Field
        name="by"
        label="By"
        choices={[['', 'Partner'], ...dimensions.slice(1).map(choice)]}
        value={filters.by}
      />
      <Field
        name="and"
        label="And by"
        choices={[['', 'Nothing'], ...dimensions.map(choice)]}
        value={filters.and}
      />
      <PartnerField value={filters.client_id} />
      <Field
        name="sort"
        label="Sort by"
        choices={KEYS.map((key): Choice => [key === 'margin' ? '' : key, FIGURES[key].name])}
        value={filters.sort ?? ''}
      />
      <Field
        name="order"
        label="Order"
        choices={[
          ['', 'Lowest first'],
          ['highest', 'Highest first'],
        ]}
        value={filters.order}
      />
    </>
  )
  return (
    <Page
      title="Scorecard"
      about="What the leads that came in these days have cost, and brought in, so far."
      actions={isRange && <ExportButton url={urlOf(range, 'csv')} />}
    >
      <Days range={range} fields={fields}>
        <Loaded of={quality}>
          {(now) => (
            <>
              <Figures
                items={(['sales', 'spend', 'revenue', 'cost_per_sale', 'margin'] as const).map((of) => [
                  FIGURES[of].name,
                  <Value row={now.totals} of={of} />,
                  trendOf(FIGURES[of], now.totals, before?.totals),
                ])}
              />
              <Rows
                {...{ now, before, by, sort }}
                isHighestFirst={filters.order === 'highest'}
                about={`A trend is from ${earlier.map(shortDay).join(' to ')}. A figure with * rests on too few leads or sales to judge by.`}
              />
            </>
          )}
        </Loaded>
      </Days>
    </Page>
  )
}
