import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { at } from '../../api.js'
import { Card, Page } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { dateTime, fullName, label } from '../../format.js'
import { useAll, useLoad } from '../../loading.js'
import { isGone } from '../../request.js'
import { FOR_DESTINATIONS, useCan, useReachesAll } from '../../session.js'
import type { HistoryEntry, Lead } from '../../types.js'
import { valueInWords } from '../../words.js'
import { LeadHandoffs } from '../destinations/handoffs.js'
import { LeadBadges } from '../leads/badges.js'
import { listUrl } from '../leads/place.js'
import { LeadActions } from './actions.js'
import { Attempts } from './calling.js'
import { Details } from './details.js'
import { LeadFindings } from './findings.js'
import { LeadMoney } from './money.js'
import { LeadProduct } from './product.js'
import type { Reported } from './report.js'
import { LastResult, ResultForm } from './result.js'
import { LeadStanding } from './standing.js'

const WATCHED = { every: 10_000 }
const SYSTEM: Record<string, string> = { cli: 'The command line', leadgate: 'Leadgate' }

function History({ entries }: { entries: HistoryEntry[] }) {
  const unnamed = useReachesAll() ? 'A user who has been deleted' : 'The centre'
  return (
    <ol class="timeline">
      {entries.toReversed().map((entry) => (
        <li key={entry}>
          {entry.type === 'lead.created' && <div>Received</div>}
          {Object.entries(entry.changes as Record<string, { from: unknown; to: unknown }>).map(
            ([field, { from, to }]) => (
              <div key={field}>
                {label(field)}: {from !== null && `${valueInWords(from)} → `}
                <strong>{valueInWords(to)}</strong>
              </div>
            ),
          )}
          <small class="muted">
            {dateTime(entry.created_at)} · {entry.actor_name ?? SYSTEM[entry.actor_id] ?? unnamed}
          </small>
        </li>
      ))}
    </ol>
  )
}

function Whole({
  lead,
  isGone,
  reported,
  onReported,
}: {
  lead: Lead
  isGone: boolean
  reported?: Reported
  onReported: (said: Reported) => void
}) {
  const { id } = lead
  const can = useCan()
  const works = can('leads:work')
  const calling = useLoad(at('/leads/{id}/callable', { id }), WATCHED)
  const history = useAll(at('/leads/{id}/history', { id }))
  const attempts = useAll(works && at('/leads/{id}/attempts', { id }), WATCHED)
  const work = useLoad(works && at('/leads/{id}/work', { id }), WATCHED)
  const holder = work.data?.held_by
  const mayCall = !holder && !calling.error && (!works || work.data) ? calling.data : undefined

  return (
    <Page
      title={fullName(lead)}
      back={[listUrl(), 'Leads']}
      about={<LeadBadges lead={lead} />}
      actions={<LeadActions lead={lead} />}
    >
      {isGone && (
        <Notice tone="warn">This lead has been deleted. The page stays only for what you have typed.</Notice>
      )}
      {holder && <Notice tone="warn">{holder} holds this person just now, and may be calling them.</Notice>}
      <div class="columns">
        <div>
          <Details lead={lead} calling={mayCall} />
          {works && (
            <ResultForm
              lead={lead}
              calling={calling.data}
              takenBack={reported?.takenBack}
              onRecorded={onReported}
            />
          )}
          {reported && <LastResult reported={reported} onTakenBack={onReported} />}
        </div>
        <div>
          <LeadProduct id={id} />
          <LeadStanding lead={lead} calling={calling} work={work.data} />
          {works && (
            <Card title="Attempts">
              <Loaded of={attempts}>{(all) => <Attempts attempts={all} />}</Loaded>
            </Card>
          )}
          {can(...FOR_DESTINATIONS) && <LeadHandoffs lead={lead} />}
          <LeadFindings id={id} />
          <LeadMoney lead={lead} />
          <Card title="History">
            <Loaded of={history}>{(entries) => <History entries={entries} />}</Loaded>
          </Card>
        </div>
      </div>
    </Page>
  )
}

export function LeadPage({ id }: { id: string }): JSX.Element {
  const lead = useLoad(at('/leads/{id}', { id }), WATCHED)
  const [reported, setReported] = useState<Reported>()
  if (reported?.isGone)
    return (
      <Page title="A deleted lead" back={[listUrl(), 'Leads']}>
        <Notice tone={reported.tone}>{reported.text}</Notice>
      </Page>
    )
  return (
    <Loaded of={lead}>
      {(data) => (
        <Whole lead={data} isGone={isGone(lead.error)} reported={reported} onReported={setReported} />
      )}
    </Loaded>
  )
}
