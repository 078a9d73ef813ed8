import type { JSX } from 'preact'
import { hoursInWords } from '../../components/hours.js'
import type { RuleSettings } from '../../types.js'

/** A closed date's name, or the date itself if it has none. */
export const nameOfDate = (closedDate: string): string => closedDate.replace(/:[^:]*$/, '')

function inWords({ hours, holidays, closed_dates, max_attempts, per_hours }: RuleSettings): string {
  const closed = [...(holidays ? ['holidays'] : []), ...closed_dates.map(nameOfDate)].join(', ')
  const limit = max_attempts && `At most ${max_attempts} calls in ${per_hours} hours`
  const parts = [hours && hoursInWords(hours), closed && `Closed on ${closed}`, limit]
  return `${parts.filter(Boolean).join('. ') || 'No limits'}.`
}

export const About = (rule: RuleSettings): JSX.Element => (
  <>
    {inWords(rule)} <small class="muted below">{rule.source}</small>
  </>
)
