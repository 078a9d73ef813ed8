import { recordAttempt } from '#domain/calling/attempts/record.js'
import { setLegalHold } from '#domain/erasure/legal-holds.js'
import { eraseLead } from '#domain/intake/change/erase.js'
import { recordingOf } from './demo-calls.js'

const DAY = 86_400_000

export const COMPLAINANT = {
  first_name: 'Dana',
  last_name: 'Whitfield',
  phone: '+12135550142',
  email: 'dana.whitfield@example.com',
  city: 'Los Angeles',
  region: 'CA',
  postal_code: '90012',
}

/**
 * One partner's lead is called twice, and the partner deletes it. Another partner sends the same person, who then opts
 * out and complains. The centre sets a legal hold.
 */
export async function playComplaint(app, actor, agent, [first, second], text) {
  const { clients } = await app.access.refresh()
  const realNow = Date.now
  const daysAgo = (days) => (Date.now = () => realNow() - days * DAY)
  const actorOf = ({ client_id, name }) => ({
    ...actor,
    id: client_id,
    name,
    reach: 'own',
    client: clients.get(client_id),
  })
  async function post(partner, fields) {
    const sender = { actor: actorOf(partner), owner: clients.get(partner.client_id) }
    const [{ lead }] = await app.intake.submit(sender, [{ ...COMPLAINANT, ...fields }])
    return lead
  }
  const call = (lead, tries, result, notes) =>
    recordAttempt(app.leadWriter, agent, lead.id, { result, notes, recording_url: recordingOf(lead, tries) })

  daysAgo(5)
  const certificate_url = 'https://certificates.example.com/4f2a9c'
  const deleted = await post(first, {
    consent: { text, given_at: new Date(Date.now()).toISOString(), certificate_url },
  })
  await call(deleted, 0, 'no_answer')
  daysAgo(4)
  await call(deleted, 1, 'voicemail', 'Left our number.')
  await eraseLead(app.leadWriter, actorOf(first), deleted.id)

  daysAgo(3)
  const again = await post(second, { alt_phone: '+12135550177', consent: { certificate_url: 'n/a' } })
  await call(
    again,
    0,
    'do_not_call',
    'Says that she never asked for a quote, and that her lawyer will write.',
  )
  Date.now = realNow
  await setLegalHold(app.db, actor, COMPLAINANT.phone, true)
}
