import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Days, useDays } from '../../components/days.js'
import { Card, Figures } from '../../components/layout.js'
import { Loaded } from '../../components/states.js'
import { List } from '../../components/table.js'
import { duration, number, percent } from '../../format.js'
import { mapped, useLoad, type Loading } from '../../loading.js'
import { useSeesScorecard } from '../../session.js'
import type { CallStats } from '../../types.js'
import { useResultNames } from '../lead/codes.js'

const waited = ({ seconds_to_first_attempt: seconds }: CallStats['totals']) =>
  seconds === null ? '–' : duration(seconds)

function Breakdown({ of, by }: { of: Loading<CallStats>; by: string }) {
  const nameOfResult = useResultNames()
  return (
    <Card title={`By ${by.toLowerCase()}`}>
      <List
        of={mapped(of, ({ data }) => data)}
        empty={['No calls in these days']}
        columns={[
          [by, ({ name }) => name, 'nowrap'],
          ['Attempts', ({ attempts }) => number(attempts), 'number'],
          ['Contact rate', ({ contact_rate }) => percent(contact_rate), 'number'],
          ['First call after', waited, 'number'],
          [
            'Results',
            ({ results }) => (
              <span class="muted">
                {Object.entries(results)
                  .map(([result, count]) => `${nameOfResult(result)} ${number(count)}`)
                  .join(', ')}
              </span>
            ),
          ],
        ]}
      />
    </Card>
  )
}

export function Results(): JSX.Element {
  const [from, to] = useDays()
  const byAgent = useLoad(from <= to && at('/stats/calls', { from, to }))
  const seesScorecard = useSeesScorecard()
  const byPartner = useLoad(
    from <= to && !seesScorecard && at('/stats/calls', { from, to, group_by: 'client' }),
  )
  return (
    <Days range={[from, to]}>
      <Loaded of={byAgent}>
        {({ totals }) => (
          <Figures
            items={[
              ['Attempts', number(totals.attempts)],
              ['Leads called', number(totals.leads)],
              ['Contact rate', totals.leads > 0 ? percent(totals.contact_rate) : '–'],
              ['Median wait for a call', waited(totals)],
            ]}
          />
        )}
      </Loaded>
      <Breakdown of={byAgent} by="Agent" />
      {!seesScorecard && <Breakdown of={byPartner} by="Partner" />}
    </Days>
  )
}
