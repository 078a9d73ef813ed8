import type { Db } from '#db/connection.js'
import { readThenWrite } from '#db/locks.js'
import type { LeadRow } from '#db/tables.js'
import { timeId } from '#domain/base/ids.js'
import { periodAt } from '#domain/base/periods.js'
import type { Problem } from '#domain/base/problem.js'
import { iso } from '#domain/base/time.js'
import { derive, type Derived } from '#domain/leads/derived.js'
import { LEAD_COLUMNS, shaped, toLead, type LeadFields } from '#domain/leads/schema.js'
import { homeCountry, type Idempotency, type IntakeSettings, type Job, type Sender } from '../job.js'
import type { Outcome, Refusal } from '../outcome.js'
import type { Submission } from '../prepare.js'
import { Ledger } from './ledger.js'
import { enterFacts, lookUp } from './look-up.js'
import { isOvertaken, isProvisional, keyProblem, type Provisional, type Remembered } from './retries.js'
import { Writes } from './writes.js'

const toRow = shaped<LeadRow>([
  ...LEAD_COLUMNS,
  ...([
    'version',
    'created_by',
    'external_id_bare',
    'timezone_given',
    'zones',
    'file_row',
    'search',
  ] as const),
])

/** The row that a submission would become. Its id and times are set when it is accepted. */
export function draftLead(
  submission: Submission,
  { actor, owner }: Sender,
  settings: IntakeSettings,
): LeadRow {
  return Object.assign(toRow(submission.fields), derive(submission.fields, homeCountry(owner, settings)), {
    id: '',
    client_id: owner.client_id,
    test: submission.test,
    status: 'new',
    status_reason: null,
    created_at: '',
    updated_at: '',
    version: 1,
    created_by: actor.id,
    external_id_bare: submission.bareId,
    file_row: submission.fileRow ?? null,
  } satisfies Omit<LeadRow, keyof LeadFields | keyof Derived>)
}

const invalid = ({ errors }: Submission): Refusal | undefined =>
  errors.length > 0 ? { outcome: 'invalid', errors } : undefined

/**
 * Steps 3 and 4 of the intake for a group of jobs: one look-up, the decisions in order, and one write, all
 * under the lock that makes duplicates, caps and the order of events exact across instances.
 */
export function decideAndCommit(
  db: Db,
  jobs: Job[],
  settings: IntakeSettings,
): Promise<(Outcome[] | Problem)[]> {
  const drafts = jobs.map((job) => job.submissions.map((submission) => draftLead(submission, job, settings)))
  const question = {
    candidates: drafts.flatMap((leads, j) =>
      leads.filter((_, i) => jobs[j]?.submissions[i]?.errors.length === 0),
    ),
    owners: jobs.map((job) => job.owner),
    keys: jobs.flatMap(({ owner, idempotency }) =>
      idempotency ? [{ client_id: owner.client_id, ...idempotency }] : [],
    ),
  }

  const now = Date.now()

  return readThenWrite(db, 'leads', lookUp(question, settings, now), (facts) => {
    const answered = facts.flatMap(({ kind, value }) => (kind === 'remembered' ? value : []))
    const ledger = enterFacts(new Ledger(settings.DUPLICATE_WINDOW_DAYS > 0), facts, settings, now)
    const period = periodAt(now, settings.TIMEZONE)
    const writes = new Writes(now, period.day)
    const time = iso(now)

    function decide(
      job: Job,
      submission: Submission,
      lead: LeadRow,
    ): Pick<Remembered, 'subject_id'> & { outcome: Outcome | Provisional } {
      const refusal = invalid(submission) ?? ledger.refusal(lead, job.actor, job.owner, period)
      if (refusal) {
        const { id, counted } = writes.refuse(lead.client_id, submission, refusal)
        return { outcome: isProvisional(refusal) ? { ...refusal, counted } : refusal, subject_id: id }
      }
      Object.assign(lead, { id: timeId(now), created_at: time, updated_at: time })
      ledger.enter(lead, { lead_id: lead.id, client_id: lead.client_id }, true)
      ledger.charge(lead)
      writes.accept(lead)
      return {
        outcome: { outcome: 'accepted', lead: toLead(lead), warnings: submission.warnings },
        subject_id: lead.id,
      }
    }

    /** A provisional refusal is given again, and not counted again, for as long as its cause lasts. */
    function decideAgain(
      job: Job,
      submission: Submission,
      lead: LeadRow,
      earlier: Remembered,
      refusal: Provisional,
    ) {
      const cause =
        refusal.outcome === 'cap_reached'
          ? ledger.capped(lead, job.owner, period)
          : ledger.listed(lead, job.actor)
      if (cause ?? isOvertaken(job.idempotency as Idempotency, earlier)) {
        return { outcome: { ...refusal, ...cause }, subject_id: earlier.subject_id }
      }
      writes.retract(earlier.subject_id, refusal)
      return decide(job, submission, lead)
    }

    const answers = jobs.map((job, j) => {
      const {
        idempotency,
        owner: { client_id },
      } = job
      const leads = drafts[j] as LeadRow[]
      if (!idempotency)
        return job.submissions.map(
          (submission, item) => decide(job, submission, leads[item] as LeadRow).outcome,
        )
      const { key, fingerprint } = idempotency
      const remembered = answered.filter((answer) => answer.key === key && answer.client_id === client_id)
      const problem = keyProblem(remembered, idempotency)
      if (problem) return problem

      const byItem = new Map(
        remembered
          .filter((answer) => answer.fingerprint === fingerprint)
          .map((answer) => [answer.item, answer]),
      )
      return job.submissions.map((submission, item) => {
        const [earlier, lead] = [byItem.get(item), leads[item] as LeadRow]
        if (earlier?.outcome && !isProvisional(earlier.outcome)) return earlier.outcome
        const decided = earlier
          ? decideAgain(job, submission, lead, earlier, earlier.outcome as Provisional)
          : decide(job, submission, lead)
        const answer = { client_id, key, item, fingerprint, created_at: time, ...decided }
        answered.push(answer)
        writes.remember(answer)
        return answer.outcome
      })
    })
    return { write: writes.statement(), result: answers }
  })
}
