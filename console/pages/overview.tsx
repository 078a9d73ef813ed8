import type { JSX } from 'preact'
import { query } from '../api.js'
import { DayChart } from '../components/chart.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Figures, Page } from '../components/layout.js'
import { WaitingOptOuts } from '../components/opt-outs.js'
import { Empty, Loaded } from '../components/states.js'
import { List, type TableColumn } from '../components/table.js'
import { number, percent } from '../format.js'
import { useList, useLoad } from '../loading.js'
import { useCan, type Choice } from '../session.js'
import type { Client, Stats } from '../types.js'
import { StaleRegistries } from './calling/registries.js'

type Row = Stats['data'][number]

const PERIODS: Choice[] = [
  ['7', 'Last 7 days'],
  ['', 'Last 30 days'],
  ['90', 'Last 90 days'],
]

const statsFrom = (from: string, group_by: string) => `stats${query({ from, group_by, test: 'false' })}`

/** The date some days before today's in the given zone. */
function daysAgo(days: number, timeZone: string): string {
  const today = new Date().toLocaleDateString('sv', { timeZone })
  return new Date(Date.parse(today) - days * 86_400_000).toISOString().slice(0, 10)
}

function Cap({ used = 0, cap, period }: { used?: number; cap?: number | null; period: string }) {
  if (typeof cap !== 'number') return null
  return (
    <span class="cap">
      <progress
        value={used}
        max={cap || 1}
        aria-label={`Cap used ${period}`}
        class={used >= cap ? 'full' : undefined}
      />
      {number(used)} of {number(cap)} {period}
    </span>
  )
}

function PartnerTable({ from, today }: { from: string; today: string }) {
  const can = useCan()
  const seesCaps = can('clients:manage')
  const stats = useLoad<Stats>(statsFrom(from, 'client'))
  const clients = useList<Client>(seesCaps && 'clients?limit=1000').data
  const day = useLoad<Stats>(seesCaps && statsFrom(today, 'client')).data
  const month = useLoad<Stats>(seesCaps && statsFrom(`${today.slice(0, 8)}01`, 'client')).data

  function capUsed({ key }: Row) {
    const { daily_cap = null, monthly_cap = null } = clients?.find(({ client_id }) => client_id === key) ?? {}
    const used = (period?: Stats) => period?.data.find((row) => row.key === key)?.accepted
    if (daily_cap === null && monthly_cap === null) return <span class="muted">No cap</span>
    return (
      <>
        <Cap used={used(day)} cap={daily_cap} period="today" />
        <Cap used={used(month)} cap={monthly_cap} period="this month" />
      </>
    )
  }

  const columns: TableColumn<Row>[] = [
    [
      'Partner',
      ({ key, name }) => (can('leads:read') ? <a href={`/console/leads?client_id=${key}`}>{name}</a> : name),
    ],
    ['Accepted', ({ accepted }) => number(accepted), 'number'],
    ['Duplicate rate', ({ duplicates, received }) => percent(duplicates, received), 'number'],
    ['Conversion', ({ conversion_rate }) => percent(conversion_rate), 'number'],
  ]
  if (seesCaps) columns.push(['Cap used', capUsed])
  return (
    <List
      of={{ ...stats, data: stats.data?.data }}
      columns={columns}
      empty={['No partner has sent anything in these days']}
    />
  )
}

function Period({ days, zone }: { days: number; zone: string }) {
  const from = daysAgo(days - 1, zone)
  const canManage = useCan()('clients:manage')
  const legend = (
    <span class="legend">
      <i /> Accepted <i class="refused" /> Duplicate or refused
    </span>
  )
  return (
    <Loaded of={useLoad<Stats>(statsFrom(from, 'day'))}>
      {({ totals, data }) => (
        <>
          <Figures
            items={[
              ['Received', number(totals.received)],
              ['Accepted', number(totals.accepted)],
              ['Duplicate rate', percent(totals.duplicates, totals.received)],
              ['Conversion', totals.accepted > 0 ? percent(totals.conversion_rate) : '–'],
            ]}
          />
          <Card
            title="Leads per day"
            about={`Days are cut in ${zone}.`}
            actions={totals.received > 0 && legend}
          >
            {totals.received > 0 ? (
              <DayChart
                days={data.map(({ key, accepted, received }) => ({
                  day: key ?? '',
                  accepted,
                  refused: received - accepted,
                }))}
              />
            ) : (
              <Empty title="No leads in these days">
                {canManage && <a href="/console/partners">Set up a partner to get the first</a>}
              </Empty>
            )}
          </Card>
          <Card title="Partners">
            <PartnerTable from={from} today={daysAgo(0, zone)} />
          </Card>
        </>
      )}
    </Loaded>
  )
}

export function Overview(): JSX.Element {
  const { days } = useFilters('days')
  const period = (
    <Filters>
      <Field name="days" label="Period" choices={PERIODS} value={days ?? ''} />
    </Filters>
  )
  return (
    <Page title="Overview" actions={period}>
      <WaitingOptOuts />
      <StaleRegistries />
      <Loaded of={useLoad<{ timezone: string }>('/api/v1')}>
        {({ timezone }) => <Period days={Math.min(Math.max(Number(days) || 30, 3), 366)} zone={timezone} />}
      </Loaded>
    </Page>
  )
}
