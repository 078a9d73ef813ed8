import type { JSX } from 'preact'
import { at } from '../../api.js'
import { Days, useDays } from '../../components/days.js'
import { Card } from '../../components/layout.js'
import { List } from '../../components/table.js'
import { inWords, number, percent } from '../../format.js'
import { useAll, useList } from '../../loading.js'
import { useClientNames } from '../../session.js'
import type { PingFigures } from '../../types.js'

const REASONS: Record<string, string> = {
  invalid: 'Could not be read',
  duplicate: 'Known already',
  do_not_call: 'Opted out',
  no_price: 'No price applies',
}

export function Pings(): JSX.Element {
  const [from, to] = useDays()
  const figures = useList(from <= to && at('/stats/pings', { from, to }))
  const rules = useAll('/buying-rules').data
  const { nameOf } = useClientNames()
  function why({ reason, cause, rule_id }: PingFigures['no_bids'][number]): string | undefined {
    const rule = rules?.find(({ id }) => id === rule_id)?.name ?? 'a deleted rule'
    if (rule_id) return cause === 'hours' ? `Outside the hours of ${rule}` : `Past the limit of ${rule}`
    if (!cause) return REASONS[reason]
    return reason === 'invalid' ? `Not accepted for its ${inWords(cause)}` : `Past its ${cause} cap`
  }
  const noBids = ({ no_bids }: PingFigures) =>
    no_bids.map((one) => (
      <div key={one}>
        {why(one)}: {number(one.count)}
      </div>
    ))
  return (
    <Days range={[from, to]}>
      <Card
        title="Pings"
        about="A seller asks for a price, and posts the lead if your bid wins. Test pings are left out."
      >
        <List
          of={figures}
          empty={['No pings in these days', 'Switch them on for a partner under its Prices.']}
          columns={[
            ['Partner', ({ client_id, name }) => nameOf(client_id, name)],
            ['Pings', ({ pings }) => number(pings), 'number'],
            ['Bids', ({ bids }) => number(bids), 'number'],
            ['Wins', ({ wins }) => number(wins), 'number'],
            ['Bids won', ({ wins, bids }) => percent(wins, bids), 'number'],
            ['Why no bid', noBids, 'prose'],
          ]}
        />
      </Card>
    </Days>
  )
}
