import type { ComponentChildren, JSX } from 'preact'
import { Card, Facts } from '../../components/layout.js'
import { dateTime, fullName, phone } from '../../format.js'
import type { CallRecord, Person } from '../../types.js'
import { Handoffs } from '../destinations/handoffs.js'
import { Attempts } from '../lead/calling.js'
import { Consent } from '../lead/consent.js'
import { addressOf } from '../lead/details.js'
import { Findings } from '../lead/findings.js'
import { LeadBadges } from '../leads/badges.js'

const MATCHES = { phone: 'its phone', alt_phone: 'its other phone', email: 'its e-mail' }

/** The calls and the hand-offs are missing for a user whose role does not include them. */
function Parts({
  of: { consent, attempts, handoffs, checks },
  children,
}: {
  of: Pick<CallRecord, 'consent' | 'attempts' | 'handoffs' | 'checks'>
  children: ComponentChildren
}) {
  return (
    <div class="parts">
      <div>
        <h3>Details</h3>
        {children}
        <h3>Consent</h3>
        <Consent consent={consent} findings={checks?.toSorted((a, b) => b.at.localeCompare(a.at))} />
        {!!checks?.length && <h3>Checks</h3>}
        {!!checks?.length && <Findings findings={checks} />}
      </div>
      <div>
        {attempts && <h3>Calls</h3>}
        {attempts && <Attempts attempts={attempts} />}
        {handoffs && <h3>Where it was sent</h3>}
        {handoffs && <Handoffs handoffs={handoffs} />}
      </div>
    </div>
  )
}

interface Props {
  action: JSX.Element
  partner: string
}

export function FoundLead({ lead, partner, action }: Props & { lead: Person['leads'][number] }): JSX.Element {
  return (
    <Card
      title={fullName(lead)}
      about={`This lead matched on ${lead.matched_on.map((field) => MATCHES[field]).join(' and ')}.`}
      actions={
        <>
          <a class="button" href={`/console/leads/${lead.id}`} target="_blank">
            Open
          </a>
          {action}
        </>
      }
    >
      <Parts of={lead}>
        <Facts
          items={[
            ['Phone', lead.phone && phone(lead.phone)],
            ['Other phone', lead.alt_phone && phone(lead.alt_phone)],
            ['E-mail', lead.email],
            ['Address', addressOf(lead)],
            ['Notes', lead.notes],
            ['Status', <LeadBadges lead={lead} />],
            ['Partner', partner],
            ['Source', lead.source],
            ['Received', dateTime(lead.created_at)],
          ]}
        />
      </Parts>
    </Card>
  )
}

export function KeptRecord({ record, partner, action }: Props & { record: CallRecord }): JSX.Element {
  return (
    <Card
      title={record.lead_deleted ? 'Record of a deleted lead' : 'Record of a changed lead'}
      about={
        record.lead_deleted
          ? 'The lead is gone, and the centre has kept its consent, its numbers and its calls.'
          : "The lead has other contacts now. Only these numbers, and the calls to them, are this person's."
      }
      actions={action}
    >
      <Parts of={record}>
        <Facts
          items={[
            ['Numbers', record.phones.map(phone).join('\n')],
            ['Partner', partner],
            ['Received', dateTime(record.received_at)],
            ['Consent added later', record.consent_added_at && dateTime(record.consent_added_at)],
          ]}
        />
      </Parts>
    </Card>
  )
}
