// Checks the leads that were let in without an answer, or have changed since they had one.
import type { Db } from '#db/connection.js'
import type { FindingRow } from '#db/buying-tables.js'
import { anyOf } from '#db/fragments.js'
import type { Actor } from '#domain/access/actor.js'
import { fromNow } from '#domain/base/time.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { Catalogue, toLoadedCheck, type LoadedCheck } from '../books/catalogue.js'
import { Findings, NOT_DUE } from '../books/findings.js'
import type { Checker, Question } from './checker.js'
import { isFor, subjectOf, type Answer } from './questions.js'

const RELEASED_AT_ONCE = 200
// Beside the check's own timeout, for reading the leads and storing the answers.
const CLAIM_MS = 15_000

type Claimed = Pick<FindingRow, 'lead_id' | 'phone'>

/** No other instance takes these until the claim has expired. */
function claim(db: Db, { id, timeout_ms }: LoadedCheck, count: number): Promise<Claimed[]> {
  const due = db
    .selectFrom('findings')
    .select(['lead_id', 'phone'])
    .where('check_id', '=', id)
    .where('retry_at', '<=', fromNow(0))
    .orderBy('retry_at')
    .limit(count)
    .forUpdate()
    .skipLocked()
  return db
    .with(
      (cte) => cte('due').materialized(),
      () => due,
    )
    .updateTable('findings')
    .from('due')
    .set({ retry_at: fromNow(timeout_ms + CLAIM_MS) })
    .where('check_id', '=', id)
    .whereRef('findings.lead_id', '=', 'due.lead_id')
    .whereRef('findings.phone', '=', 'due.phone')
    .returning(['findings.lead_id', 'findings.phone'])
    .execute()
}

/** An answer counts only if the lead is still the one that was asked about. One that has changed is due again already. */
function recording(check: LoadedCheck, claimed: Claimed[], answered: [Question, Answer][]): Job<void> {
  return (round) => {
    const findings = round.book(Findings)
    for (const { lead_id } of claimed) findings.ask(lead_id)
    return () => {
      for (const { lead_id, phone } of claimed) {
        const row = findings.of(lead_id).find((one) => one.check_id === check.id && one.phone === phone)
        if (!row?.retry_at) continue
        const lead = round.book(Leads).find(lead_id)
        const [asked, answer] = answered.find(([question]) => question.lead.id === lead_id) ?? []
        if (!lead || (lead.phone ?? '') !== phone || !isWanted(check, lead)) findings.change(row, NOT_DUE)
        else if (asked && answer && subjectOf(check, asked.lead) === subjectOf(check, lead))
          findings.record(row, answer)
        findings.settle(lead_id)
      }
    }
  }
}

/** Once it is due, a change of the lead or of the conditions does not get a lead out of its check. A certificate is worth retaining even after an opt-out. */
const isWanted = (check: LoadedCheck, lead: Question['lead']) =>
  isFor({ ...check, when: [] }, { ...lead, do_not_call: lead.do_not_call && !check.preset })

async function catchUp(db: Db, writer: Writer, checker: Checker, check: LoadedCheck): Promise<boolean> {
  const line = await checker.lineOf(check)
  if (line.isResting) return false
  const claimed = await claim(db, check, line.trouble ? 1 : check.at_once)
  if (claimed.length === 0) return false
  const leads = await db
    .selectFrom('leads')
    .selectAll()
    .where('id', '=', anyOf(claimed.map(({ lead_id }) => lead_id)))
    .execute()
  const questions = leads
    .filter(
      (lead) =>
        isWanted(check, lead) &&
        claimed.some(({ lead_id, phone }) => lead_id === lead.id && phone === (lead.phone ?? '')),
    )
    .map((lead) => ({ check, lead }))
  const answered = await Promise.all(
    questions.map(async (one): Promise<[Question, Answer]> => [one, await checker.ask(one, 'later')]),
  )
  await writer.run(recording(check, claimed, answered), claimed.length)
  checker.forget(questions)
  return true
}

const checksThatAreOn = async (db: Db) =>
  (await db.selectFrom('checks').selectAll().where('deleted', 'is', false).execute())
    .map(toLoadedCheck)
    .filter(({ disabled }) => !disabled)

export const hasChecks = async (db: Db): Promise<boolean> => (await checksThatAreOn(db)).length > 0

/** The checks go side by side, for a few seconds, after which their settings are read again. */
export async function checkDueLeads(
  db: Db,
  writer: Writer,
  checker: Checker,
  signal?: AbortSignal,
): Promise<void> {
  const deadline = performance.now() + 5000
  await Promise.all(
    (await checksThatAreOn(db)).map(async (check) => {
      while (!signal?.aborted && performance.now() < deadline && (await catchUp(db, writer, checker, check)));
    }),
  )
}

/** Lets the leads be called that have waited as long as their check allows. They are still checked. */
export async function releaseOverdue(db: Db, writer: Writer, signal?: AbortSignal): Promise<void> {
  while (!signal?.aborted) {
    const overdue = await db
      .selectFrom('findings')
      .select('lead_id')
      .where('withheld_until', '<=', fromNow(0))
      .limit(RELEASED_AT_ONCE)
      .execute()
    if (overdue.length === 0) return
    await writer.run((round) => {
      const findings = round.book(Findings)
      for (const { lead_id } of overdue) findings.ask(lead_id)
      return () => {
        for (const row of overdue.flatMap(({ lead_id }) => findings.of(lead_id)))
          if (Date.parse(row.withheld_until ?? '') <= round.now)
            findings.change(row, { withheld_until: null })
        for (const { lead_id } of overdue) findings.settle(lead_id)
      }
    }, overdue.length)
  }
}

/** Has each of the lead's checks made again. The failure of a check that has been deleted stops counting. */
export function checkAgain(writer: Writer, actor: Actor, id: string): Promise<void> {
  return writer.run((round) => {
    const leads = round.book(Leads)
    const findings = round.book(Findings)
    leads.ask(id)
    return () => {
      const lead = leads.get(id, actor)
      const { checks } = round.book(Catalogue).current
      const failed = findings.currentOf(lead).filter(({ state }) => state === 'failed')
      for (const row of failed)
        if (!checks.some((check) => check.id === row.check_id))
          findings.change(row, {
            state: 'error',
            reason: 'The lead had failed it, and it was deleted.',
            ...NOT_DUE,
          })
      for (const check of checks)
        if (isFor(check, lead) || failed.some((row) => row.check_id === check.id))
          findings.makeDue(lead, check)
      findings.settle(lead.id)
      round.book(Audit).record(actor, 'lead.checked_again', lead.id, { client_id: lead.client_id })
    }
  })
}
