import type { JSX } from 'preact'
import { Notice } from '../../components/states.js'
import { counted, number } from '../../format.js'
import { useLoad, type Loading } from '../../loading.js'
import { FOR_DESTINATIONS, useCan } from '../../session.js'
import type { Health } from '../../types.js'

export const useHealth = (every = 15_000): Loading<Health> =>
  useLoad(useCan()(...FOR_DESTINATIONS) && '/destinations/health', { every })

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
