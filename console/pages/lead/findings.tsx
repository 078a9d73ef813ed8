import type { JSX } from 'preact'
import { at, post } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Card } from '../../components/layout.js'
import { OutsideLink } from '../../components/outside-link.js'
import { Badge, Loaded } from '../../components/states.js'
import { dateTime, label, phone } from '../../format.js'
import { mapped, useLoad, type Loading } from '../../loading.js'
import { useCan, useReachesAll } from '../../session.js'
import type { Finding } from '../../types.js'
import { valueInWords } from '../../words.js'

const TONES = { passed: 'good', failed: 'bad', error: 'warn' } as const

export function verdictInWords({
  state,
  reason,
  preset,
}: Pick<Finding, 'state' | 'reason' | 'preset'>): string {
  if (state === 'failed') return `${preset ? 'Its certificate' : 'It'} ${reason}.`
  return reason ?? (preset ? 'Its certificate is retained.' : 'It passed.')
}

export const Kept = ({ kept }: Pick<Finding, 'kept'>): JSX.Element => (
  <div>
    {Object.entries(kept).map(([name, value]) => (
      <div key={name}>
        {label(name)}:{' '}
        {typeof value === 'string' && value.startsWith('https://') ? (
          <OutsideLink url={value} />
        ) : (
          valueInWords(value)
        )}
      </div>
    ))}
  </div>
)

export const Findings = ({ findings }: { findings: Finding[] }): JSX.Element => (
  <ol class="timeline">
    {findings.map((one) => (
      <li key={one}>
        <div>
          <strong>{one.name}</strong>{' '}
          <Badge of={one.state === 'error' ? 'no_answer' : one.state} tone={TONES[one.state]} />
        </div>
        <div>
          {verdictInWords(one)} {one.retry_at && 'It will be asked again.'}{' '}
          {one.withheld_until &&
            one.state !== 'failed' &&
            `Nobody calls before it answers, or before ${dateTime(one.withheld_until)}.`}
        </div>
        <Kept kept={one.kept} />
        <small class="muted">
          {[dateTime(one.at), one.phone && phone(one.phone)].filter(Boolean).join(' · ')}
        </small>
      </li>
    ))}
  </ol>
)

export function useFindings(id: string): Loading<Finding[]> {
  const mayRead = useCan()('buying:manage', 'leads:read')
  const isCentre = useReachesAll()
  const reply = useLoad(mayRead && isCentre && at('/leads/{id}/checks', { id }), {
    every: ({ data }) => (data.some(({ retry_at }) => retry_at) ? 2000 : false),
  })
  return mapped(reply, ({ data }) => data)
}

export function LeadFindings({ id }: { id: string }): JSX.Element | null {
  const findings = useFindings(id)
  if (!findings.error && !findings.data?.length) return null
  const again = (
    <DialogButton
      text="Check again"
      title="Check this lead again?"
      onSubmit={() => post(at('/leads/{id}/checks', { id }))}
    >
      <p>
        Each service is asked again, and may charge for that. A failure stands until its check passes, or has
        been deleted.
      </p>
    </DialogButton>
  )
  return (
    <Card title="Checks" actions={again}>
      <Loaded of={findings}>{(all) => <Findings findings={all} />}</Loaded>
    </Card>
  )
}
