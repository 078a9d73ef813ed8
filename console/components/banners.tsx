import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect } from 'preact/hooks'
import { counted, dateTime } from '../format.js'
import { useLoad } from '../loading.js'
import { useReachesAll } from '../session.js'
import { plain } from '../words.js'
import { Notice } from './states.js'

const SHOWN = 2

/** What is wrong now, above every page. The gravest come first, and the rest are folded away. */
export function Banners(): JSX.Element {
  const { data, retry } = useLoad(useReachesAll() && '/alerts', { every: 15_000 })
  const { path } = useLocation()
  useEffect(() => data && retry?.(), [path])
  const banners = (data?.data ?? []).map(({ kind, subject_id, message, since, advice, url }) => (
    <Notice key={`${kind} ${subject_id}`} tone="warn">
      {plain(message)} It began at {dateTime(since)}.{' '}
      <a href={url.slice(url.indexOf('/console/'))}>{advice}</a>
    </Notice>
  ))
  return (
    <>
      {banners.slice(0, SHOWN)}
      {banners.length > SHOWN && (
        <details class="notice warn">
          <summary>{counted(banners.length - SHOWN, 'more alert')}</summary>
          {banners.slice(SHOWN)}
        </details>
      )}
    </>
  )
}
