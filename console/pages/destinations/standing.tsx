import type { JSX } from 'preact'
import { ActionButton } from '../../components/dialog.js'
import { Card, Figures } from '../../components/layout.js'
import { counted, dateTime, number } from '../../format.js'
import type { Health } from '../../types.js'

type OfOne = Health['data'][number]
const NOUNS = { stop: 'stop', opt_out: 'opt-out', update: 'update', find: 'look-up' }

/** What a destination is failing to take, and why, if there is anything. */
function troubleOf(health: OfOne): { what: string; reason: string | null; next: string } | undefined {
  const followUps = health.follow_ups.filter(({ reason, paused_since }) => reason ?? paused_since)
  const all = [
    ...(health.state === 'paused' ? [{ ...health, noun: 'lead', reason: health.pause_reason }] : []),
    ...followUps.map((one) => ({ ...one, noun: NOUNS[one.kind] })),
  ]
  const [first] = all
  if (!first) return undefined
  const waiting = all.map(({ waiting, noun }) => counted(waiting, noun))
  const what = `${first.noun === 'lead' ? 'is paused, with' : 'is failing, with'} ${new Intl.ListFormat('en-GB').format(waiting)} waiting`
  const next = !first.paused_since
    ? 'Each is tried again at least once an hour.'
    : first.probe_at
      ? `This began at ${dateTime(first.paused_since)}. It is tried again at ${dateTime(first.probe_at)}.`
      : 'It is not tried again until you mend its login, so that the user is not locked out.'
  return { what, reason: first.reason, next }
}

/** How one destination is faring. */
export function Standing({
  health,
  onProbe,
}: {
  health: OfOne
  onProbe: () => Promise<unknown>
}): JSX.Element {
  const { answered_at } = health
  const trouble = troubleOf(health)
  return (
    <>
      {trouble && (
        <Card
          title={`It ${trouble.what}`}
          about={trouble.next}
          actions={<ActionButton onClick={onProbe}>Try now</ActionButton>}
        />
      )}
      <Figures
        items={[
          ['Given today', number(health.routed_today)],
          ['Waiting', number(health.waiting)],
          ['Stops not yet taken', number(health.stops_untold)],
          ['Opt-outs not yet taken', number(health.opt_outs_untold)],
        ]}
      />
      {answered_at && <p class="muted">It last answered at {dateTime(answered_at)}.</p>}
    </>
  )
}
