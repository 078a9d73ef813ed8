import type { Changes, LeadRow } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { demand, type Actor } from '#domain/access/actor.js'
import type { Snapshot } from '#domain/access/snapshot.js'
import { found, type FieldNote } from '#domain/base/problem.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { Rejections } from '../books/rejections.js'
import { ContactRules } from '../decide/contact-rules.js'
import type { Intake } from '../intake.js'
import { toProblem, type Refusal } from '../outcome.js'
import { guardChange } from './guard.js'
import { revise, type UpdateMode } from './revise.js'

export interface Update {
  id: string
  body: unknown
  mode: UpdateMode
  expected?: Preconditions
}

export interface Updated {
  lead: LeadRow
  warnings: FieldNote[]
}

const CONTACT_FIELDS = ['phone', 'alt_phone', 'email', 'external_id'] as const
const NO_CONTACT = { phone: null, alt_phone: null, email: null, external_id: null, file_row: null }

/** The contact fields that a change gives new values, which alone are checked. */
function newContacts(changes: Changes): Partial<LeadRow> {
  return Object.fromEntries(
    CONTACT_FIELDS.flatMap((field) => (changes[field]?.to ? [[field, changes[field].to]] : [])),
  )
}

/** Such an answer tells of other partners' leads or of the list. The audit entry outlasts the lead's erasure. */
function recordRefusal(
  round: Round,
  actor: Actor,
  lead: LeadRow,
  data: Partial<LeadRow>,
  refusal: Refusal,
): void {
  const { id, client_id, test } = lead
  round.book(Rejections).add({ ...data, client_id, test, data, lead_id: id }, refusal)
  const details = { client_id, reason: refusal.outcome, fields: Object.keys(data) }
  round.book(Audit).record(actor, 'lead.change_refused', id, details)
}

/** Its answer is undefined if the snapshot is too old to know the lead's client. */
function updating(
  intake: Intake,
  { clients }: Snapshot,
  actor: Actor,
  update: Update,
): Job<Updated | undefined> {
  // How a new phone reads depends on the stored lead, so it can be asked about only in a second look-up.
  const asked: LeadRow[] = []
  return (round) => {
    const [leads, contacts] = [round.book(Leads), new ContactRules(round, actor)]
    leads.ask(update.id)
    for (const candidate of asked) contacts.ask(candidate)

    function checkContacts(lead: LeadRow, changes: Changes): void {
      const values = newContacts(changes)
      if (Object.keys(values).length === 0) return
      const candidate = { ...lead, ...NO_CONTACT, ...values }
      if (!asked.some((known) => CONTACT_FIELDS.every((field) => known[field] === candidate[field]))) {
        asked.push(candidate)
        round.mustLookAgain = true
      }
      const refusal = contacts.refusalOf(candidate)
      if (!refusal) return
      recordRefusal(round, actor, lead, values, refusal)
      throw toProblem(refusal, actor)
    }

    return () => {
      const old = leads.get(update.id, actor)
      const owner = clients.get(old.client_id)
      if (!owner) return undefined
      guardChange(old, actor, update.expected)
      const { lead, changes, warnings } = revise(old, update.body, update.mode, intake.profileOf(owner))
      if (changes.status ?? changes.status_reason) demand(actor, 'leads:work')
      if (old.do_not_call && !lead.do_not_call) demand(actor, 'dnc:remove')
      checkContacts(lead, changes)

      contacts.duplicates.leave(old)
      contacts.duplicates.enter(lead)
      return { lead: leads.change(old, lead, actor, changes), warnings }
    }
  }
}

export async function updateLead(
  intake: Intake,
  access: Access,
  actor: Actor,
  update: Update,
): Promise<Updated> {
  return found(
    await access.find((snapshot) => intake.writer.run(updating(intake, snapshot, actor, update))),
    'client',
  )
}
