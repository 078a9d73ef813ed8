import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect } from 'preact/hooks'
import { Notice } from '../../components/states.js'
import { counted, number } from '../../format.js'
import { useLoad, type Loading } from '../../loading.js'
import { FOR_DESTINATIONS, useCan } from '../../session.js'
import type { Health } from '../../types.js'
import { plain } from '../../words.js'
import { troubleOf } from './standing.js'

export const useHealth = (every = 15_000): Loading<Health> =>
  useLoad(useCan()(...FOR_DESTINATIONS) && '/destinations/health', { every })

/** Above every page: a paused destination's leads are not being called, and one that misses a stop goes on calling. */
export function FailingDestinations(): JSX.Element {
  const { data, retry } = useHealth()
  const { path } = useLocation()
  useEffect(() => data && retry?.(), [path])
  return (
    <>
      {data?.data.map((one) => {
        const trouble = troubleOf(one)
        return (
          trouble && (
            <Notice key={one.id} tone="warn">
              <a href={`/console/destinations/${one.id}/log`}>{one.name}</a> {trouble.what}.{' '}
              {plain(trouble.reason ?? '')}
            </Notice>
          )
        )
      })}
    </>
  )
}

export function UntakenLeads(): JSX.Element | null {
  const health = useHealth().data
  if (!health?.untaken) return null
  const { untaken, for_manager } = health
  return (
    <Notice tone="warn">
      <a href="/console/destinations/untaken">{counted(untaken, 'lead')}</a> went untaken.{' '}
      {for_manager < untaken && `Your agents' queue has ${number(untaken - for_manager)}. `}
      {for_manager > 0 && `A manager must decide on ${number(for_manager)}.`}
    </Notice>
  )
}
