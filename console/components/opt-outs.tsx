import type { JSX } from 'preact'
import { useList } from '../loading.js'
import { useCan } from '../session.js'
import type { Rejection } from '../types.js'
import { Notice } from './states.js'

/** Until they are listed, these people can still be called. */
export function WaitingOptOuts(): JSX.Element | null {
  const { data = [], more } = useList<Rejection>(
    useCan()('leads:read', 'dnc:add') && 'rejections?opt_out=true&limit=20',
  )
  if (data.length === 0) return null
  return (
    <Notice tone="warn">
      Partners have passed on {more && 'over '}
      {data.length === 1 ? 'an opt-out that is' : `${data.length} opt-outs that are`} not on the do-not-call
      list yet. <a href="/console/refused?opt_out=true">Review</a>
    </Notice>
  )
}
