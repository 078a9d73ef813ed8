import type { JSX } from 'preact'
import { Card, Facts, Page } from '../../components/layout.js'
import { Badge, Empty, Loaded } from '../../components/states.js'
import { anyValue, clockIn, dateTime, fullName, label, phone } from '../../format.js'
import { useList, useLoad } from '../../loading.js'
import { useClientNames } from '../../session.js'
import type { Callable, HistoryEntry, Lead } from '../../types.js'
import { LeadBadges } from '../leads.js'
import { LeadActions } from './actions.js'

const WHY_NOT: Record<string, string> = {
  do_not_call: 'This person must not be called.',
  no_phone: 'There is no phone number.',
  unknown_timezone: 'The time zone is unknown.',
  outside_hours: 'It is outside calling hours there.',
}

/** A number that must not be called is no link, so that a slip of the thumb cannot dial it. */
function Phone({
  number,
  extension,
  blocked,
}: {
  number: string
  extension?: string | null
  blocked: boolean
}) {
  const text = `${phone(number)}${extension ? ` ext. ${extension}` : ''}`
  if (blocked || !/^\+\d+$/.test(number)) return <>{text}</>
  return (
    <a href={`tel:${number}${extension && /^\d+$/.test(extension) ? `;ext=${extension}` : ''}`}>{text}</a>
  )
}

function Calling({ callable, reason, next_callable_at, timezones }: Callable) {
  return (
    <Facts
      items={[
        [
          'Now',
          <Badge of={callable ? 'can_be_called' : 'cannot_be_called'} tone={callable ? 'good' : 'bad'} />,
        ],
        ['Why', reason && WHY_NOT[reason]],
        ['Local time', [...new Set(timezones.map(clockIn))].join(' or ')],
        ['Time zone', timezones.length > 3 ? `One of ${timezones.length}` : timezones.join(' or ')],
        ['Next chance', next_callable_at && `${dateTime(next_callable_at)}, your time`],
      ]}
    />
  )
}

function History({ entries }: { entries: HistoryEntry[] }) {
  return (
    <ol class="timeline">
      {entries.toReversed().map((entry) => (
        <li key={entry}>
          {entry.type === 'lead.created' && <div>Received</div>}
          {Object.entries(entry.changes as Record<string, { from: unknown; to: unknown }>).map(
            ([field, { from, to }]) => (
              <div key={field}>
                {label(field)}: {from !== null && `${anyValue(from)} → `}
                <strong>{anyValue(to)}</strong>
              </div>
            ),
          )}
          <small class="muted">
            {dateTime(entry.created_at)} · {entry.actor_name ?? entry.actor_id}
          </small>
        </li>
      ))}
    </ol>
  )
}

function Details({ lead, reload }: { lead: Lead; reload: () => void }) {
  const path = `leads/${lead.id}`
  const calling = useLoad<Callable>(`${path}/callable`)
  const history = useList<HistoryEntry>(`${path}/history?limit=1000`)
  const { nameOf } = useClientNames()
  const blocked = lead.do_not_call || calling.data?.reason === 'do_not_call'
  const consent = lead.consent && {
    ...lead.consent,
    given_at: lead.consent.given_at?.replace(/^(\d{4}-.*)T(.*?)(\.\d+)?Z$/, '$1 $2 UTC'),
  }
  const actions = (
    <LeadActions
      lead={lead}
      onChanged={() => [reload, calling.reload, history.reload].forEach((again) => again())}
    />
  )

  return (
    <Page
      title={fullName(lead)}
      back={['/console/leads', 'Leads']}
      about={<LeadBadges lead={lead} />}
      actions={actions}
    >
      <div class="columns">
        <div>
          <Card title="Details">
            <Facts
              items={[
                [
                  'Phone',
                  lead.phone && (
                    <Phone number={lead.phone} extension={lead.phone_extension} blocked={blocked} />
                  ),
                ],
                ['Other phone', lead.alt_phone && <Phone number={lead.alt_phone} blocked={blocked} />],
                ['E-mail', lead.email],
                ['Work', [lead.job_title, lead.company].filter(Boolean).join(', ')],
                [
                  'Address',
                  [lead.address, lead.city, lead.region, lead.postal_code, lead.country]
                    .filter(Boolean)
                    .join(', '),
                ],
                ['Notes', lead.notes],
                ['Status reason', lead.status_reason],
                ['Partner', nameOf(lead.client_id)],
                ['Source', lead.source],
                ['Campaign', lead.campaign],
                ["Partner's ID", lead.external_id],
              ]}
            />
          </Card>
          <Card title="Consent">
            {consent ? (
              <Facts items={Object.entries(consent).map(([name, value]) => [label(name), value])} />
            ) : (
              <Empty title="No consent was sent with this lead" />
            )}
          </Card>
          {Object.keys(lead.custom).length > 0 && (
            <Card title="Other fields">
              <Facts items={Object.entries(lead.custom).map(([name, value]) => [name, anyValue(value)])} />
            </Card>
          )}
        </div>
        <div>
          <Card title="Calling">
            <Loaded of={calling}>{(answer) => <Calling {...answer} />}</Loaded>
          </Card>
          <Card title="History">
            <Loaded of={history}>{(entries) => <History entries={entries} />}</Loaded>
          </Card>
        </div>
      </div>
    </Page>
  )
}

export function LeadPage({ id }: { id: string }): JSX.Element {
  const lead = useLoad<Lead>(`leads/${id}`)
  return <Loaded of={lead}>{(data) => <Details lead={data} reload={lead.reload} />}</Loaded>
}
