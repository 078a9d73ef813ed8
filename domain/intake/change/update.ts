import type { Changes, LeadRow } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { can, demand, isCentre, type Actor } from '#domain/access/actor.js'
import type { Client, Snapshot } from '#domain/access/snapshot.js'
import { fieldProblem, found, Problem, type FieldNote, type ProblemCode } from '#domain/base/problem.js'
import { Audit } from '#domain/leads/books/audit.js'
import { DoNotCall } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import { matches, unmet } from '#domain/leads/conditions.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { Duplicates } from '../books/duplicates.js'
import { Rejections } from '../books/rejections.js'
import { ContactRules } from '../decide/contact-rules.js'
import { passOnOptOut } from '../decide/opt-out.js'
import type { Intake } from '../intake.js'
import { toProblem, type Refusal } from '../outcome.js'
import { prepareOne, type Profile } from '../prepare.js'
import { guardChange } from './guard.js'
import { isOptOutAlone, revise, type UpdateMode } from './revise.js'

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

// A change that is refused for one of these still flags the lead, as a refused post does.
const OPT_OUT_OUTLIVES: ProblemCode[] = ['invalid', 'duplicate', 'do_not_call', 'lead_locked']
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

function checkContacts(round: Round, actor: Actor, lead: LeadRow, changes: Changes): void {
  const values = newContacts(changes)
  // Another extension of the same number may be somebody else's.
  if (changes.phone_extension?.from && lead.phone && !lead.do_not_call) values.phone = lead.phone
  if (Object.keys(values).length === 0) return
  const candidate = { ...lead, ...NO_CONTACT, ...values }
  const rules = new ContactRules(round, actor)
  // How a new phone reads depends on the stored lead, so the job could not ask about it earlier.
  rules.ask(candidate)
  const refusal = rules.refusalOf(candidate)
  if (!refusal) return
  recordRefusal(round, actor, lead, values, refusal)
  throw toProblem(refusal, actor)
}

/** A lead that met its client's conditions cannot be changed, by that client, into one that does not. */
function checkConditions(old: LeadRow, lead: LeadRow, { accept_if }: Client): void {
  const errors = unmet(
    accept_if.filter((condition) => matches(condition, old)),
    lead,
  )
  if (errors.length > 0) throw fieldProblem(errors)
}

function change(
  round: Round,
  actor: Actor,
  old: LeadRow,
  update: Update,
  owner: Client,
  profile: Profile,
): Updated {
  guardChange(old, actor, update.expected, update.mode === 'merge' && isOptOutAlone(update.body, profile))
  const { lead, changes, warnings, optsOut } = revise(old, update.body, update.mode, profile)
  const isCleared = old.do_not_call && !lead.do_not_call
  if (changes.status ?? changes.status_reason) demand(actor, 'leads:work')
  if (isCleared) demand(actor, 'dnc:remove')
  if (!can(actor, 'leads:work')) checkConditions(old, lead, owner)
  checkContacts(round, actor, lead, changes)

  // Setting a lead back to new puts it in the queue again.
  if (changes.status?.to === 'new')
    lead.work &&= { ...lead.work, result_at: null, misses: 0, due: null, due_at: null }
  round.book(Duplicates).remove(old)
  round.book(Duplicates).add(lead)
  const changed = round.book(Leads).change(old, lead, actor, changes)
  if (optsOut) spreadFlag(round, actor, old, changed)
  for (const phone of isCleared ? round.book(DoNotCall).liftFlagged(lead) : []) {
    round.book(Audit).record(actor, 'do_not_call.removed', `…${phone.slice(-4)}`)
  }
  return { lead: changed, warnings }
}

/** The centre's flag lists the numbers. A partner's counts as it would in a post, for the person's other leads too. */
function spreadFlag(round: Round, actor: Actor, old: LeadRow, lead: LeadRow): void {
  if (isCentre(actor)) return round.book(DoNotCall).addFlagged(lead, actor)
  if (old.do_not_call) return
  const optOut = passOnOptOut(round, actor, lead, true)
  if (optOut) round.book(Rejections).addOptOut(lead, optOut)
}

/** Its answer is undefined if the snapshot is too old to know the lead's client. */
function updating(
  intake: Intake,
  { clients }: Snapshot,
  actor: Actor,
  update: Update,
): Job<Updated | undefined> {
  return (round) => {
    const leads = round.book(Leads)
    leads.ask(update.id)
    return () => {
      const old = leads.get(update.id, actor)
      const owner = clients.get(old.client_id)
      if (!owner) return undefined
      const profile = intake.profileOf(owner)
      try {
        return change(round, actor, old, update, owner, profile)
      } catch (error) {
        const keepsOptOut = error instanceof Problem && OPT_OUT_OUTLIVES.includes(error.code)
        if (keepsOptOut && !old.do_not_call && prepareOne(update.body, profile).fields.do_not_call)
          spreadFlag(round, actor, old, leads.flag(old, actor))
        throw error
      }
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
