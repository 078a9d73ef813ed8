import type { LeadRow } from '#db/tables.js'
import { Problem } from '#domain/base/problem.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import { Findings } from '#domain/buying/books/findings.js'
import type { Question } from '#domain/buying/checks/checker.js'
import { Counts } from '#domain/leads/books/counts.js'
import { Leads } from '#domain/leads/books/leads.js'
import { labelsOf } from '#domain/leads/dimensions.js'
import { toLead } from '#domain/leads/schema.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { takeOptOut } from '#domain/opt-outs/take.js'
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
import { askForOptOut, bringsOptOut, optOutOf, prepareOptOuts } from './opt-out.js'
import { Purchase } from './purchase.js'

export interface Candidate {
  submission: Submission
  lead: LeadRow
  purchase: Purchase
}

export type Asking = Question & { submission: Submission }

/** Ends a job before it has changed anything, because its leads must be checked first, outside the writer. */
export class Unchecked extends Problem {
  constructor(readonly questions: Asking[]) {
    super('unavailable', 'The leads are still to be checked.')
  }
}

/** A retry gets the first answer again, unless its cause may have passed. */
export const isFinal = (earlier?: Remembered): boolean =>
  !!earlier?.outcome && !isProvisional(earlier.outcome)

/** Step 3 of the intake: the rules for one sender's new leads, over a round's books. */
export class Admission {
  private readonly contacts: ContactRules
  private readonly caps: Caps

  constructor(
    private readonly round: Round,
    private readonly sender: Sender,
    private readonly isDryRun = false,
  ) {
    this.contacts = new ContactRules(round, sender.actor, isDryRun)
    this.caps = round.book(Caps)
    round.book(Leads).expectNew()
  }

  ask(submission: Submission): Candidate {
    const lead = draftLead(submission, this.sender, this.round.settings)
    const purchase = new Purchase(this.round, this.sender, submission, lead)
    if (submission.errors.length === 0 && !submission.isSample) this.contacts.ask(lead)
    if (bringsOptOut(submission) && !this.isDryRun) askForOptOut(this.round, lead)
    this.caps.ask(this.sender.owner)
    return { submission, lead, purchase }
  }

  refusalOf({ submission: { isSample }, lead, purchase }: Candidate): Refusal | undefined {
    const errors = purchase.errors()
    if (errors.length > 0) return { outcome: 'invalid', errors }
    if (isSample) return undefined
    return this.contacts.refusalOf(lead) ?? purchase.limit() ?? purchase.refusalByChecks()
  }

  /** What is still to be asked about a lead that the other rules would accept. */
  questionsOf(candidate: Candidate): Asking[] {
    const { submission, lead, purchase } = candidate
    const checks = purchase.unanswered()
    return checks.length === 0 || this.refusalOf(candidate)
      ? []
      : checks.map((check) => ({ check, lead, submission }))
  }

  /** Records the lead, so that later leads in this round see it as a duplicate, and it counts towards the limits. */
  admit({ lead, purchase }: Candidate): void {
    this.contacts.duplicates.add(lead)
    this.caps.charge(lead)
    purchase.complete()
  }

  /** Whatever becomes of the lead, its opt-out is stored in the same commit. */
  decide(candidate: Candidate): Decision {
    const refusal = this.refusalOf(candidate)
    const decision = refusal ? this.refuse(candidate, refusal) : this.accept(candidate)
    if (!bringsOptOut(candidate.submission)) return decision
    const { lead } = candidate
    const optOut = optOutOf(this.round, this.sender, lead)
    const original =
      refusal?.outcome === 'duplicate' && refusal.match.client_id === lead.client_id
        ? refusal.match
        : undefined
    optOut.lead_id = refusal ? (optOut.lead_id ?? original?.lead_id) : lead.id
    // It shares its rejection's id, by which the routes of rejections settle it.
    if (refusal) optOut.id = decision.subject_id
    return takeOptOut(this.round, optOut)
      ? { ...decision, outcome: { ...decision.outcome, opt_out_taken: true } }
      : decision
  }

  private accept(candidate: Candidate): Decision {
    const { lead, submission } = candidate
    const answers = candidate.purchase.answers()
    if (answers.length > 0) this.round.book(Findings).bring(lead, answers)
    this.round.book(Leads).add(lead, this.sender.owner)
    this.admit(candidate)
    const charge =
      lead.price === null ? undefined : { price: lead.price, currency: this.round.settings.CURRENCY }
    return {
      outcome: { outcome: 'accepted', lead: toLead(lead), warnings: submission.warnings, charge },
      subject_id: lead.id,
    }
  }

  /** A provisional refusal is given again, and not counted again, for as long as its cause lasts. */
  decideAgain(candidate: Candidate, earlier: Remembered, idempotency: Idempotency): Decision {
    const { lead, purchase } = candidate
    const refusal = earlier.outcome as Provisional
    const isInvalid = purchase.errors().length > 0
    const cause = isInvalid
      ? undefined
      : refusal.outcome === 'cap_reached'
        ? purchase.limit()
        : this.contacts.optedOut(lead)
    if (cause ?? isOvertaken(idempotency, earlier))
      return { outcome: { ...refusal, ...cause }, subject_id: earlier.subject_id }
    this.round.book(Rejections).remove(earlier.subject_id)
    this.round.book(Counts).addRefusal(refusal.counted, refusal.outcome, -1)
    return this.decide(candidate)
  }

  private refuse({ submission, lead }: Candidate, refusal: Refusal): Decision {
    const { client_id, test, phone, alt_phone, email, search } = lead
    const subject_id = this.round.book(Rejections).add(
      {
        client_id,
        phone,
        alt_phone,
        email,
        external_id: lead.external_id_bare ? null : lead.external_id,
        test,
        data: submission.data,
        lead_id: null,
        ...labelsOf(lead),
        search,
        inFile: submission.inFile,
      },
      refusal,
    )
    const counted = { created_at: this.round.time, client_id, test, ...labelsOf(lead) }
    this.round.book(Counts).addRefusal(counted, refusal.outcome)
    return { outcome: isProvisional(refusal) ? { ...refusal, counted } : refusal, subject_id }
  }
}

/** Submissions that are decided and committed together: one post, one batch, or one part of a file. */
export function newLeads(
  sender: Sender,
  submissions: Submission[],
  idempotency?: Idempotency,
): Job<Outcome[]> {
  return (round) => {
    const admission = new Admission(round, sender)
    const candidates = submissions.map((submission) => admission.ask(submission))
    const optingOut = candidates.flatMap(({ submission, lead }) => (bringsOptOut(submission) ? lead : []))
    const answers = round.book(Answers)
    const { client_id } = sender.owner
    if (idempotency) answers.ask(client_id, idempotency)
    return () => {
      const remembered = idempotency && answers.of(client_id, idempotency)
      if (round.book(Catalogue).current.checks.length > 0) {
        const questions = candidates.flatMap((candidate, item) =>
          candidate.submission.isPassedOver || isFinal(remembered?.get(item))
            ? []
            : admission.questionsOf(candidate),
        )
        if (questions.length > 0) throw new Unchecked(questions)
      }
      prepareOptOuts(round, sender, optingOut)
      if (!idempotency) return candidates.map((candidate) => admission.decide(candidate).outcome)
      return candidates.map((candidate, item) => {
        const earlier = remembered?.get(item)
        if (isFinal(earlier)) return earlier?.outcome as Outcome
        const decision = earlier
          ? admission.decideAgain(candidate, earlier, idempotency)
          : admission.decide(candidate)
        answers.remember(client_id, idempotency, item, decision)
        return decision.outcome
      })
    }
  }
}
