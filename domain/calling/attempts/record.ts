// Attempts as the API takes and gives them.
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { isFields } from '#domain/base/json.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, note, Problem, quote, type FieldNote } from '#domain/base/problem.js'
import { scrub } from '#domain/intake/map/scrub.js'
import { demandUnchanged, type Preconditions } from '#domain/leads/preconditions.js'
import { getLead } from '#domain/leads/read.js'
import { homeCountry } from '#domain/leads/settings.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { withOptOutTaken } from '#domain/opt-outs/take.js'
import { isPhone, readPhone } from '#domain/values/phone.js'
import type { AttemptRow } from '../books/attempts.js'
import { ResultCodes } from '../books/result-codes.js'
import { withAmountOfRepeat } from './amounts.js'
import {
  askForCall,
  calleeOf,
  earlierReport,
  isRepeat,
  optOutAfterCall,
  recordCall,
  type Report,
} from './call.js'
import type { Meaning } from './meaning.js'
import type { Attempt, NewAttempt, RecordedAttempt } from './schema.js'

/** What a sale brought in is the centre's own business. */
const toAttempt = (row: AttemptRow, actor: Actor): Attempt =>
  actor.reach === 'all' ? row : { ...row, amount: null }

export function warningsOf({ isKnown, do_not_call, code }: Meaning): FieldNote[] {
  const taken = do_not_call ? 'its words make it an opt-out' : 'it counts as no answer'
  return isKnown ? [] : [note('result', 'unknown', `${quote(code)} is no code or alias, so ${taken}`)]
}

/** Of a request that does not fit the schema, only what its opt-out would need. */
function salvaged(sent: unknown): NewAttempt {
  const text = (value: unknown) =>
    typeof value === 'string' ? value.slice(0, 255).toWellFormed() : undefined
  return isFields(sent)
    ? { result: text(sent.result) ?? '', phone: text(sent.phone), agent: text(sent.agent) }
    : { result: '' }
}

/** An opt-out is stored first, so that neither If-Match, nor `refusal`, nor anything else that is wrong can lose it. */
export function recordAttempt(
  writer: Writer,
  actor: Actor,
  id: string,
  body: NewAttempt,
  { expected = {}, refusal }: { expected?: Preconditions; refusal?: Error } = {},
): Promise<{ attempt: RecordedAttempt; isNew: boolean }> {
  // Text that PostgreSQL refuses would fail the whole round.
  const sent = refusal ? salvaged(scrub(body, [])) : (scrub(body, []) as NewAttempt)
  return writer.run((round) => {
    askForCall(round, id, { ...sent, actor })
    return () => {
      const callee = calleeOf(round, { actor, agent: sent.agent }, id)
      const phone = sent.phone
        ? readPhone(sent.phone, callee?.lead?.country ?? homeCountry(actor.client, round.settings))
        : undefined
      const report: Report = { ...sent, actor, phone: phone && isPhone(phone) ? phone.number : undefined }
      const meaning = round.book(ResultCodes).meaningOf(report.result)
      const earlier = callee && earlierReport(round, callee, report)
      const reply = (row: AttemptRow, isNew: boolean) => ({
        attempt: {
          ...toAttempt(row, actor),
          warnings: warningsOf(meaning),
          opt_out_taken: meaning.do_not_call || undefined,
        },
        isNew,
      })
      if (isRepeat(earlier, report, meaning))
        return reply(withAmountOfRepeat(round, earlier, report.amount), false)

      const isOptOutTaken = meaning.do_not_call && optOutAfterCall(round, report, callee)
      try {
        if (refusal) throw refusal
        if (phone && !isPhone(phone)) throw invalidField('phone', phone.error)
        if (callee?.lead && !meaning.do_not_call && !earlier) demandUnchanged(callee.lead, expected)
        return reply(recordCall(round, found(callee, 'lead'), report, meaning), !earlier)
      } catch (error) {
        throw isOptOutTaken && error instanceof Problem ? withOptOutTaken(error) : error
      }
    }
  })
}

/** For a lead that the caller may read, or its record. */
export const attemptsOf = async (db: Db, actor: Actor, id: string, page: PageQuery): Promise<Page<Attempt>> =>
  mapPage(
    await paginate(db.selectFrom('attempts').selectAll().where('lead_id', '=', id), page, 'id', 'uuid'),
    (row) => toAttempt(row, actor),
  )

export async function listAttempts(
  db: Db,
  actor: Actor,
  id: string,
  page: PageQuery,
): Promise<Page<Attempt>> {
  await getLead(db, actor, id)
  return attemptsOf(db, actor, id, page)
}
