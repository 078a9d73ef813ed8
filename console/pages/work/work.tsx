import { useQuery } from '@tanstack/preact-query'
import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { LABELS } from '#domain/leads/dimensions.js'
import { at, get, newKey, post, type Reply, type Url } from '../../api.js'
import { LabelFields, PartnerField } from '../../components/fields.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Card, Page } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { dateTime, number } from '../../format.js'
import { useEvery, useKeys } from '../../hooks.js'
import { toLoading, useAction, useLoad } from '../../loading.js'
import type { Lead } from '../../types.js'
import type { Reported } from '../lead/report.js'
import { LastResult } from '../lead/result.js'
import { Call } from './call.js'

const POLL_MS = 3000

// The list travels with every request for a lead, so only the latest are remembered.
const MOST_SKIPPED = 100

function NextDue({ url }: { url: Url<'/queue'> }) {
  const { data } = useLoad(url, { every: 10 * POLL_MS })
  if (!data) return null
  if (!data.next_due_at) return <>Nothing is due later either.</>
  return (
    <>
      {Date.parse(data.next_due_at) > Date.now()
        ? `The next is due ${dateTime(data.next_due_at)}, the centre's time.`
        : 'Those that are due are held back by a calling rule.'}
    </>
  )
}

function Desk({ held }: { held?: Lead }) {
  const filters = useFilters('client_id', ...LABELS)
  const [{ lead, isWaiting }, setState] = useState<{ lead?: Lead; isWaiting?: boolean }>({ lead: held })
  const [said, setSaid] = useState<Reported>()
  const [skipped, setSkipped] = useState<string[]>([])
  const { error, run } = useAction()

  async function take(skip = skipped): Promise<void> {
    const next = await post(
      at('/queue/next', filters),
      { skip: skip.length > 0 ? skip : undefined },
      { isQuiet: true },
    )
    setSkipped(skip)
    setState({ lead: next?.lead, isWaiting: !next })
    setSaid((now) => (now?.last ? now : undefined))
  }
  async function onTakenBack(taken: Reported): Promise<void> {
    setSaid(taken)
    const now = (await get('/queue')).held?.lead
    if (now && now.id !== lead?.id) setState({ lead: now })
  }
  function onDone(done: Reported): void {
    setSaid(done)
    setState({})
  }
  useKeys(lead ? {} : { n: () => run(take) })
  useEvery(!!isWaiting && POLL_MS, () => run(take))

  const back = said?.takenBack
  const lastResult = (
    <>
      {said && <LastResult reported={said} isEarlier={!!lead} onTakenBack={onTakenBack} />}
      {back && back.lead_id !== lead?.id && (
        <Notice tone="info">
          <a href={`/console/leads/${back.lead_id}`}>Open that lead</a> to record the right result.{' '}
          {back.notes && `Your note was: ${back.notes}`}
        </Notice>
      )}
    </>
  )
  if (lead) {
    return (
      <>
        {lastResult}
        <Call
          key={lead.id}
          taken={lead}
          takenBack={back?.lead_id === lead.id ? back : undefined}
          onDone={onDone}
          onSkip={() => take([...skipped, lead.id].slice(-MOST_SKIPPED))}
        />
      </>
    )
  }
  return (
    <>
      <Filters>
        <PartnerField value={filters.client_id} />
        <LabelFields filters={filters} />
      </Filters>
      {lastResult}
      {error && <Notice tone="bad">{error.message}</Notice>}
      <Card>
        {isWaiting ? (
          <div class="empty" role="status">
            <strong>Nobody can be called just now</strong>
            <p class="muted">
              <NextDue url={at('/queue', { ...filters, skip: skipped })} /> A new lead appears here by itself.
            </p>
            <div class="actions">
              {skipped.length > 0 && (
                <button onClick={() => run(() => take([]))}>
                  Offer the {number(skipped.length)} that I skipped
                </button>
              )}
              <button onClick={() => setState({})}>Stop waiting</button>
            </div>
          </div>
        ) : (
          <div class="empty">
            <button class="primary dial" aria-keyshortcuts="n" onClick={() => run(take)}>
              <kbd aria-hidden>N</kbd>Next lead
            </button>
          </div>
        )}
      </Card>
    </>
  )
}

/** Where an agent lands. After a reload, the lead that was held is still there. */
export function Work(): JSX.Element {
  // It is read once, and never from the cache: from then on the desk knows what it holds.
  const [visit] = useState(newKey)
  const queue = toLoading<Reply<'get', '/queue'>>(
    useQuery({ queryKey: ['desk', visit], queryFn: () => get('/queue'), staleTime: 'static' }),
  )
  return (
    <Page title="Call">
      <Loaded of={queue}>{({ held }) => <Desk held={held?.lead} />}</Loaded>
    </Page>
  )
}
