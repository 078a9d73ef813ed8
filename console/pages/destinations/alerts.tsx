import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect } from 'preact/hooks'
import { Notice } from '../../components/states.js'
import { counted } from '../../format.js'
import { useEvery } from '../../hooks.js'
import { useLoad } from '../../loading.js'
import { FOR_DESTINATIONS, useCan } from '../../session.js'
import type { Health } from '../../types.js'

/** Above every page: while a destination is paused, its leads are not being called. */
export function PausedDestinations(): JSX.Element {
  const { data, reload } = useLoad<Health>(useCan()(...FOR_DESTINATIONS) && 'destinations/health')
  useEvery(15_000, reload)
  useEffect(reload, [useLocation().path])
  return (
    <>
      {data?.data
        .filter(({ state }) => state === 'paused')
        .map(({ id, name, pause_reason, waiting }) => (
          <Notice key={id} tone="warn">
            <a href={`/console/destinations/${id}`}>{name}</a> is paused, with {counted(waiting, 'lead')}{' '}
            waiting. {pause_reason}
          </Notice>
        ))}
    </>
  )
}

export function UntakenLeads({ health }: { health?: Health }): JSX.Element | null {
  if (!health?.untaken) return null
  return (
    <Notice tone="warn">
      No destination took <a href="/console/leads?untaken=true">{counted(health.untaken, 'new lead')}</a>.
      Your agents' queue has them, and they can be sent again.
    </Notice>
  )
}
