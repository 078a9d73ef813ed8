import type { Changes, LeadRow } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import { can, demand, isCentre, reaches, type Actor } from '#domain/access/actor.js'
import type { Client, Snapshot } from '#domain/access/snapshot.js'
import { isFields } from '#domain/base/json.js'
import { fieldProblem, found, Problem, type FieldNote } from '#domain/base/problem.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import { Findings } from '#domain/buying/books/findings.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Holds } from '#domain/leads/books/holds.js'
import { Leads } from '#domain/leads/books/leads.js'
import { matches, unmet } from '#domain/leads/conditions.js'
import { contactsOf } from '#domain/leads/contacts.js'
import type { Preconditions } from '#domain/leads/preconditions.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { liftForLead } from '#domain/opt-outs/lift.js'
import { coverFlaggedLead, withOptOutTaken } from '#domain/opt-outs/take.js'
import { Duplicates } from '../books/duplicates.js'
import { Rejections } from '../books/rejections.js'
import { ContactRules } from '../decide/contact-rules.js'
import { bringsOptOut } from '../decide/opt-out.js'
import type { Intake } from '../intake.js'
import { toProblem, type Refusal } from '../outcome.js'
import { prepareOne, type Profile } from '../prepare.js'
import { guardChange } from './guard.js'
import { optOutOnLead, optOutOnMissingLead } from './opt-out.js'
import { isOptOutAlone, revise, type UpdateMode } from './revise.js'

export interface Update {
  id: string
  body: unknown
  mode: UpdateMode
  expected?: Preconditions
  /** Set if something else about the request is wrong, so that only its opt-out can be taken. */
  refusal?: Error
}

export interface Updated {
  lead: LeadRow
  warnings: FieldNote[]
  opt_out_taken?: true
}

const CONTACT_FIELDS = ['phone', 'alt_phone', 'email', 'external_id'] as const
const NO_CONTACT = { phone: null, alt_phone: null, email: null, external_id: null, file_row: null }

/** A lead that is sent back as it was read only repeats its flag, and is no new word that the person has opted out. */
const isSentBack = ({ body }: Update, old: LeadRow) => isFields(body) && body.id === old.id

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

/** A lead that met its client's or its product's conditions cannot be changed, by that client, into one that does not. */
function checkConditions(round: Round, old: LeadRow, lead: LeadRow, owner: Client): void {
  const accept_if = [...owner.accept_if, ...(round.book(Catalogue).productOf(old)?.accept_if ?? [])]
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
  if (update.refusal) throw update.refusal
  guardChange(old, actor, update.expected, update.mode === 'merge' && isOptOutAlone(update.body, profile))
  const { lead, changes, warnings, optsOut, asksForNew } = revise(
    old,
    update.body,
    update.mode,
    profile,
    round.book(Findings).proofOf(old),
  )
  const isCleared = old.do_not_call && !lead.do_not_call
  if (changes.status ?? changes.status_reason) demand(actor, 'leads:work')
  if (isCleared) demand(actor, 'dnc:remove')
  if (!can(actor, 'leads:work')) checkConditions(round, old, lead, owner)
  checkContacts(round, actor, lead, changes)

  const leads = round.book(Leads)
  // A lead that was closed with another lead of its number is somebody else once that number is corrected.
  const isRenumbered = lead.work?.closed_by !== undefined && lead.phone !== old.phone
  const isRequeued = asksForNew && can(actor, 'leads:work')
  if (lead.work && (isRenumbered || isRequeued))
    lead.work = { ...lead.work, result_at: null, misses: 0, due: null, due_at: null, closed_by: undefined }
  if (isRequeued && lead.for_manager) lead.for_manager = false
  round.book(Duplicates).remove(old)
  round.book(Duplicates).add(lead)
  if (isCleared) liftForLead(round, actor, old)
  const changed = leads.change(old, lead, actor, changes)
  // This puts the lead in the queue again, even if no field changes.
  if (changed === old && (lead.work !== old.work || lead.for_manager !== old.for_manager))
    leads.requeue({ ...old, work: lead.work, for_manager: lead.for_manager })
  const gained = contactsOf(lead).filter((contact) => !contactsOf(old).includes(contact))
  if (gained.length > 0 && isCentre(actor)) round.book(Holds).show(actor, lead)
  if (optsOut) optOutOnLead(round, actor, owner, old, gained)
  else if (lead.do_not_call && gained.length > 0) coverFlaggedLead(round, actor, changed)
  return { lead: changed, warnings, opt_out_taken: optsOut || undefined }
}

/** Its result is undefined if the snapshot is too old to know the lead's client. */
function updateJob(
  intake: Intake,
  { clients }: Snapshot,
  actor: Actor,
  update: Update,
): Job<Updated | undefined> {
  return (round) => {
    const leads = round.book(Leads)
    leads.ask(update.id)
    round.book(Catalogue).ask()
    return () => {
      const stored = leads.find(update.id)
      const old = stored && reaches(actor, stored.client_id) ? stored : undefined
      const owner = old ? clients.get(old.client_id) : actor.client
      if (old && !owner) return undefined
      const profile = intake.profileOf(owner)
      try {
        return change(round, actor, found(old, 'lead'), update, owner as Client, profile)
      } catch (error) {
        // Whatever else is wrong with a change, its opt-out is stored.
        const submission = error instanceof Problem ? prepareOne(update.body, profile) : undefined
        if (!submission || !bringsOptOut(submission) || (old?.do_not_call && isSentBack(update, old)))
          throw error
        const sent = contactsOf(submission.fields)
        if (old && owner) optOutOnLead(round, actor, owner, old, sent)
        else if (!optOutOnMissingLead(round, actor, update.id, sent)) throw error
        throw withOptOutTaken(error as Problem)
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
    await access.find((snapshot) => intake.writer.run(updateJob(intake, snapshot, actor, update))),
    'client',
  )
}
