import type { JSX } from 'preact'
import { Badge } from '../../components/states.js'
import type { Lead } from '../../types.js'

export const STATUSES: Lead['status'][] = ['new', 'contacted', 'qualified', 'converted', 'lost', 'returned']

export function LeadBadges({ lead }: { lead: Lead }): JSX.Element {
  return (
    <span class="badges">
      <Badge of={lead.status} />
      {lead.do_not_call && <Badge of="do_not_call" />}
      {lead.test && <Badge of="test" />}
    </span>
  )
}
