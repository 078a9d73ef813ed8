import type { JSX } from 'preact'
import { useContext } from 'preact/hooks'
import { query } from '../../api.js'
import { centre } from '../../centre.js'
import { DayChart } from '../../components/chart.js'
import { Days, rangeBefore, useDays, type Range } from '../../components/days.js'
import { PartnerField } from '../../components/fields.js'
import { useFilters } from '../../components/filters.js'
import { Card, Figures, Page } from '../../components/layout.js'
import { Empty, Loaded } from '../../components/states.js'
import { shortDay } from '../../format.js'
import { useLoad } from '../../loading.js'
import { useDimensions } from '../../products.js'
import { Session, useCan, useSeesScorecard } from '../../session.js'
import type { Stats } from '../../types.js'
import { ChangedPresets } from '../calling/offer.js'
import { UntakenLeads } from '../destinations/health.js'
import { Breakdown, statsUrl } from './breakdown.js'
import { Linked, useFigures, type Scope } from './figures.js'
import { FirstSteps } from './first-steps.js'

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
  const seesScorecard = useSeesScorecard()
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
      {seesScorecard ? (
        <p>
          <a href={`/console/scorecard${query({ from: range[0], to: range[1], client_id })}`}>
            Compare partners, sources and campaigns in these days
          </a>
        </p>
      ) : (
        totals.received > 0 &&
        dimensions.map((by) => <Breakdown key={by} by={by} scope={scope} figures={figures} />)
      )}
    </>
  )
}

export function Overview(): JSX.Element {
  const me = useContext(Session)
  const range = useDays()
  const [from, to] = range
  const { client_id } = useFilters('client_id')
  const partner = me.client_id ?? client_id
  const stats = useLoad(
    from <= to && statsUrl({ created_from: from, created_to: to, client_id: partner }, 'day'),
  )
  return (
    <Page title="Overview">
      {me.role === 'admin' && !me.client_id && <FirstSteps />}
      <ChangedPresets />
      <UntakenLeads />
      <Days range={range} fields={<PartnerField value={client_id} />}>
        <Loaded of={stats}>{(data) => <Period range={range} client_id={partner} stats={data} />}</Loaded>
      </Days>
    </Page>
  )
}
