import type { JSX } from 'preact'
import { useContext } from 'preact/hooks'

import { query } from '../../api.js'
import { addDays, addMonths, centre, today } from '../../centre.js'
import { DayChart } from '../../components/chart.js'
import { PartnerField } from '../../components/fields.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field } from '../../components/form.js'
import { Card, Figures, Page, Tabs } from '../../components/layout.js'
import { WaitingOptOuts } from '../../components/opt-outs.js'
import { Empty, Loaded, Notice } from '../../components/states.js'
import { shortDay } from '../../format.js'
import { useLoad } from '../../loading.js'
import { useDimensions } from '../../products.js'
import { Session, useCan } from '../../session.js'
import type { Stats } from '../../types.js'
import { ChangedPresets } from '../calling/offer.js'
import { StaleRegistries } from '../calling/registries.js'
import { UntakenLeads } from '../destinations/alerts.js'
import { Breakdown, statsUrl } from './breakdown.js'
import { Linked, useFigures, type Scope } from './figures.js'
import { FirstSteps } from './first-steps.js'

type Range = [from: string, to: string]

function usualRanges(): Record<string, Range> {
  const now = today()
  const first = `${now.slice(0, 7)}-01`
  return {
    Today: [now, now],
    'Last 7 days': [addDays(now, -6), now],
    'Last 30 days': [addDays(now, -29), now],
    'This month': [first, now],
    'Last month': [`${addMonths(now.slice(0, 7), -1)}-01`, addDays(first, -1)],
  }
}

/** As many days, just before. */
function rangeBefore([from, to]: Range): Range {
  const days = (Date.parse(to) - Date.parse(from)) / 86_400_000 + 1
  return [addDays(from, -days), addDays(from, -1)]
}

// A date field gives years such as 0002 while one is being typed.
const asDay = (text = '') =>
  /^2\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) ? text : undefined

function Period({
  range,
  client_id,
  stats: { totals, data },
}: {
  range: Range
  client_id?: string
  stats: Stats
}) {
  const scopeOf = ([created_from, created_to]: Range): Scope => ({ created_from, created_to, client_id })
  const scope = scopeOf(range)
  const figures = useFigures(scope, totals)
  const dimensions = useDimensions().filter((by) => !client_id || by !== 'client')
  const earlier = rangeBefore(range)
  const before = useLoad(statsUrl(scopeOf(earlier), 'status')).data?.totals
  const readsLeads = useCan()('leads:read')
  const toDay = ({ key, accepted, received }: Stats['data'][number]) => {
    const day = key ?? ''
    return {
      day,
      accepted,
      refused: received - accepted,
      href: readsLeads ? `/console/leads${query({ ...scopeOf([day, day]), test: 'false' })}` : undefined,
    }
  }
  const legend = (
    <span class="legend">
      <i /> Accepted <i class="refused" /> Duplicate or refused
    </span>
  )
  return (
    <>
      <Figures
        items={figures.map((figure) => [
          figure.name,
          <Linked figure={figure} counts={totals} scope={scope} />,
          <>
            {figure.about(totals)} {before && <span class="below">Before: {figure.of(before)}</span>}
          </>,
        ])}
      />
      <Card
        title="Leads per day"
        about={`Days are cut in ${centre.timezone}. "Before" is ${earlier.map(shortDay).join(' to ')}.`}
        actions={totals.received > 0 && legend}
      >
        {totals.received > 0 ? <DayChart days={data.map(toDay)} /> : <Empty title="No leads in these days" />}
      </Card>
      {totals.received > 0 &&
        dimensions.map((by) => <Breakdown key={by} by={by} scope={scope} figures={figures} />)}
    </>
  )
}

export function Overview(): JSX.Element {
  const me = useContext(Session)
  const filters = useFilters('from', 'to', 'client_id')
  const usual = usualRanges()
  const to = asDay(filters.to) ?? today()
  const range: Range = [asDay(filters.from) ?? addDays(to, -29), to]
  const { client_id } = filters
  const partner = me.client_id ?? client_id
  const stats = useLoad(
    range[0] <= to && statsUrl({ created_from: range[0], created_to: to, client_id: partner }, 'day'),
  )
  return (
    <Page title="Overview">
      {me.role === 'admin' && !me.client_id && <FirstSteps />}
      <WaitingOptOuts />
      <StaleRegistries />
      <ChangedPresets />
      <UntakenLeads />
      <Tabs
        tabs={Object.entries(usual).map(([name, [from, until]]) => [
          `/console/overview${query({ from, to: until, client_id })}`,
          name,
        ])}
        current={Object.keys(usual).find((name) => usual[name]?.join() === range.join()) ?? ''}
      />
      <Filters defaults={{ from: range[0], to }}>
        <Field name="from" label="From" type="date" value={range[0]} />
        <Field name="to" label="To" type="date" value={to} />
        <PartnerField value={client_id} />
      </Filters>
      {range[0] > to ? (
        <Notice tone="info">The first day is after the last.</Notice>
      ) : (
        <Loaded of={stats}>{(data) => <Period range={range} client_id={partner} stats={data} />}</Loaded>
      )}
    </Page>
  )
}
