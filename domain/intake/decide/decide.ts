import type { LeadRow, WaitingOptOut } from '#db/tables.js'
import { Counts, label } from '#domain/leads/books/counts.js'
import { Leads } from '#domain/leads/books/leads.js'
import { toLead } from '#domain/leads/schema.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import {
  Answers,
  isOvertaken,
  isProvisional,
  type Decision,
  type Provisional,
  type Remembered,
} from '../books/answers.js'
import { Caps } from '../books/caps.js'
import { Rejections } from '../books/rejections.js'
import type { Outcome, Refusal } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Idempotency, Sender } from '../sender.js'
import { ContactRules } from './contact-rules.js'
import { draftLead } from './draft.js'
import { passOnOptOut } from './opt-out.js'

export interface Entrant {
  submission: Submission
  lead: LeadRow
}

/** Step 3 of the intake: the rules for one sender's new leads, over a round's books. */
export class Admission {
  private readonly contacts: ContactRules
  private readonly caps: Caps

  constructor(
    private readonly round: Round,
    private readonly sender: Sender,
  ) {
    this.contacts = new ContactRules(round, sender.actor)
    this.caps = round.book(Caps)
    this.caps.ask(sender.owner)
    round.book(Leads).expectNew()
  }

  ask(submission: Submission, asksList = true): Entrant {
    const lead = draftLead(submission, this.sender, this.round.settings)
    if (submission.errors.length === 0 || lead.do_not_call) this.contacts.ask(lead, asksList)
    return { submission, lead }
  }

  refusalOf({ submission: { errors, isSample }, lead }: Entrant): Refusal | undefined {
    if (errors.length > 0) return { outcome: 'invalid', errors }
    if (isSample) return undefined
    return this.contacts.refusalOf(lead) ?? this.caps.refusalOf(lead, this.sender.owner)
  }

  /** Has later leads meet this one. */
  admit(lead: LeadRow): void {
    this.contacts.duplicates.enter(lead)
    this.caps.charge(lead)
  }

  decide(entrant: Entrant): Decision {
    const refusal = this.refusalOf(entrant)
    const { lead, submission } = entrant
    const optOut = lead.do_not_call ? passOnOptOut(this.round, this.sender.actor, lead, !refusal) : null
    if (refusal) return this.refuse(entrant, refusal, refusal.outcome === 'do_not_call' ? null : optOut)
    this.round.book(Leads).add(lead, this.sender.owner)
    this.admit(lead)
    if (optOut) this.round.book(Rejections).addOptOut(lead, optOut)
    const charge =
      lead.price === null ? undefined : { price: lead.price, currency: this.round.settings.CURRENCY }
    return {
      outcome: { outcome: 'accepted', lead: toLead(lead), warnings: submission.warnings, charge },
      subject_id: lead.id,
    }
  }

  /** A provisional refusal is given again, and not counted again, for as long as its cause lasts. */
  decideAgain(entrant: Entrant, earlier: Remembered, idempotency: Idempotency): Decision {
    const { lead } = entrant
    const refusal = earlier.outcome as Provisional
    const cause =
      refusal.outcome === 'cap_reached'
        ? this.caps.refusalOf(lead, this.sender.owner)
        : this.contacts.listed(lead)
    if (cause ?? isOvertaken(idempotency, earlier))
      return { outcome: { ...refusal, ...cause }, subject_id: earlier.subject_id }
    this.round.book(Rejections).remove(earlier.subject_id)
    this.round.book(Counts).add(refusal.counted, refusal.outcome, -1)
    return this.decide(entrant)
  }

  private refuse({ submission, lead }: Entrant, refusal: Refusal, opt_out: WaitingOptOut | null): Decision {
    const { client_id, test, phone, alt_phone, email, source, campaign, search } = lead
    const person = {
      client_id,
      phone,
      alt_phone,
      email,
      external_id: lead.external_id_bare ? null : lead.external_id,
    }
    const subject_id = this.round.book(Rejections).add(
      {
        ...person,
        test,
        data: submission.data,
        lead_id: null,
        opt_out,
        source: label(source),
        campaign: label(campaign),
        search,
      },
      refusal,
    )
    const counted = { created_at: this.round.time, client_id, test, source, campaign }
    this.round.book(Counts).add(counted, refusal.outcome)
    return { outcome: isProvisional(refusal) ? { ...refusal, counted } : refusal, subject_id }
  }
}

/** Submissions that are decided and committed together: one post, one batch, or one stretch of a file. */
export function newLeads(
  sender: Sender,
  submissions: Submission[],
  idempotency?: Idempotency,
): Job<Outcome[]> {
  return (round) => {
    const admission = new Admission(round, sender)
    const entrants = submissions.map((submission) => admission.ask(submission))
    if (!idempotency) return () => entrants.map((entrant) => admission.decide(entrant).outcome)

    const answers = round.book(Answers)
    const { client_id } = sender.owner
    answers.ask(client_id, idempotency)
    return () => {
      const remembered = answers.of(client_id, idempotency)
      return entrants.map((entrant, item) => {
        const earlier = remembered.get(item)
        if (earlier?.outcome && !isProvisional(earlier.outcome)) return earlier.outcome
        const decision = earlier
          ? admission.decideAgain(entrant, earlier, idempotency)
          : admission.decide(entrant)
        answers.remember(client_id, idempotency, item, decision)
        return decision.outcome
      })
    }
  }
}
