import type { Db } from '../../../../db/connection.js'
import { readThenWrite } from '../../../../db/locks.js'
import type { LeadRow } from '../../../../db/tables.js'
import { timeId } from '../../../ids.js'
import { Problem } from '../../../problem.js'
import { iso } from '../../../time.js'
import { derive, type Derived } from '../../derived.js'
import { LEAD_COLUMNS, shaped, toLead, type LeadFields } from '../../schema.js'
import { homeCountry, type IntakeSettings, type Job, type Sender } from '../job.js'
import type { Outcome, Refusal } from '../outcome.js'
import type { Submission } from '../prepare.js'
import { Ledger } from './ledger.js'
import { enterFacts, lookUp, type Remembered } from './look-up.js'
import { periodAt } from './periods.js'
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

// A cap resets and a number can leave the list, so a retry of these is decided afresh.
const mayPass = ({ outcome }: Outcome) => outcome === 'cap_reached' || outcome === 'do_not_call'

function keyProblem(remembered: Remembered[], fingerprint: string): Problem | undefined {
  if (remembered.some(({ outcome }) => outcome === null)) {
    return new Problem('erased', 'What was sent with this Idempotency-Key has since been erased.')
  }
  if (remembered.some((answer) => answer.fingerprint !== fingerprint)) {
    return new Problem(
      'idempotency_mismatch',
      'This Idempotency-Key was used in the last 24 hours for another body.',
    )
  }
  return undefined
}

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

    function decide(job: Job, submission: Submission, lead: LeadRow): [Outcome, subjectId: string] {
      const refusal = invalid(submission) ?? ledger.refusal(lead, job.actor, job.owner, period)
      if (refusal) return [refusal, writes.refuse(lead.client_id, submission, refusal)]
      Object.assign(lead, { id: timeId(now), created_at: time, updated_at: time })
      ledger.enter(lead, { lead_id: lead.id, client_id: lead.client_id }, true)
      ledger.charge(lead)
      writes.accept(lead)
      return [{ outcome: 'accepted', lead: toLead(lead), warnings: submission.warnings }, lead.id]
    }

    const answers = jobs.map((job, j) => {
      const { idempotency, owner } = job
      const remembered = idempotency
        ? answered.filter(({ key, client_id }) => key === idempotency.key && client_id === owner.client_id)
        : []
      const problem = idempotency && keyProblem(remembered, idempotency.fingerprint)
      if (problem) return problem

      return job.submissions.map((submission, item) => {
        const first = remembered.find((answer) => answer.item === item)?.outcome
        if (first) return first
        const [outcome, subjectId] = decide(job, submission, drafts[j]?.[item] as LeadRow)
        if (idempotency && !mayPass(outcome)) {
          const answer = { client_id: owner.client_id, item, outcome, ...idempotency }
          answered.push(answer)
          writes.remember(answer, subjectId)
        }
        return outcome
      })
    })
    return { write: writes.statement(), result: answers }
  })
}
