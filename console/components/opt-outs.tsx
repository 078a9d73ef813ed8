import type { JSX } from 'preact'
import { useContext } from 'preact/hooks'
import { at } from '../api.js'
import { useList } from '../loading.js'
import { Session, useCan } from '../session.js'

import { Notice } from './states.js'

export const OPT_OUTS_URL = '/console/do-not-call/opt-outs'

export function useSeesOptOuts(): boolean {
  const can = useCan()
  return useContext(Session).reach === 'all' && can('leads:read', 'dnc:read')
}

/** Until they are listed, other partners' leads of these people can still be called. */
export function WaitingOptOuts(): JSX.Element | null {
  const can = useCan()
  const { data = [], more } = useList(
    useSeesOptOuts() && can('dnc:add') && at('/opt-outs', { state: 'waiting', limit: 20 }),
  )
  if (data.length === 0) return null
  return (
    <Notice tone="warn">
      Partners have passed on {more && 'over '}
      {data.length === 1 ? 'an opt-out that is' : `${data.length} opt-outs that are`} not on the do-not-call
      list yet. <a href={OPT_OUTS_URL}>Review</a>
    </Notice>
  )
}
