import { reaches, type Actor } from '#domain/access/actor.js'
import { clockOf } from '#domain/base/clocks.js'
import { isFields } from '#domain/base/json.js'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { iso } from '#domain/base/time.js'
import { scrub } from '#domain/intake/map/scrub.js'
import { Neighbours } from '#domain/leads/books/neighbours.js'
import { isSameContact, keyOf } from '#domain/leads/contacts.js'
import { homeCountry, type LeadSettings } from '#domain/leads/settings.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { squash } from '#domain/values/fold.js'
import { readNumber } from '#domain/values/numbers.js'
import { countryOfCallingCode, isPhone, readPhone } from '#domain/values/phone.js'
import { Attempts } from '../books/attempts.js'
import { ResultCodes } from '../books/result-codes.js'
import { withAmountOfRepeat } from './amounts.js'
import {
  askForCall,
  calleeOf,
  CLOCK_SKEW,
  earlierReport,
  isRepeat,
  optOutAfterCall,
  readTime,
  recordCall,
  type Callee,
  type Report,
} from './call.js'
import { warningsOf } from './record.js'
import { MAX_URL } from './schema.js'

interface CallResult {
  outcome: 'recorded' | 'duplicate' | 'unknown_lead' | 'invalid'
  lead_id: string | null
  errors: FieldNote[]
  warnings: FieldNote[]
  opt_out_taken?: true
}

/** Each field's names, Leadgate's first, and then VICIdial's and Convoso's. */
const NAMES = {
  lead_id: ['leadid', 'sourceid'],
  phone: ['phone', 'dialednumber', 'phonenumber'],
  phone_code: ['phonecode'],
  result: ['result', 'dispo', 'disposition', 'status'],
  at: ['at', 'calldate'],
  agent: ['agent', 'user'],
  notes: ['notes', 'callnotes', 'agentcomment'],
  duration_seconds: ['durationseconds', 'talktime', 'duration', 'lengthinsec'],
  callback_at: ['callbackat', 'callbackdatetime'],
  call_id: ['callid', 'uniqueid', 'calllogid'],
  recording_url: ['recordingurl'],
  amount: ['amount'],
  timezone: ['timezone'],
}
// VICIdial leaves a placeholder that it has no value for, or writes a time of zeros.
const IS_UNFILLED = /^--A--\w+--B--$|^0000-00-00|^$/

/**
 * A dialler reports once, and never again. So a value that cannot be read is left out, and the call is still recorded.
 */
function readReport(sent: unknown, actor: Actor, settings: LeadSettings, warnings: FieldNote[]) {
  const values = new Map(
    Object.entries(isFields(sent) ? sent : {}).map(([name, value]) => [squash(name), value]),
  )
  const text = (field: keyof typeof NAMES, maxLength = 255) =>
    NAMES[field]
      .map((name) => values.get(name))
      .flatMap((value) =>
        typeof value === 'string' || typeof value === 'number'
          ? String(value).trim().slice(0, maxLength).toWellFormed()
          : [],
      )
      .find((value) => !IS_UNFILLED.test(value))
  function read<T>(
    field: keyof typeof NAMES,
    parse: (value: string) => T | undefined,
    maxLength?: number,
  ): T | undefined {
    const value = text(field, maxLength)
    const parsed = value === undefined ? undefined : parse(value)
    if (value !== undefined && parsed === undefined)
      warnings.push(note(field, 'dropped', `${quote(value)} could not be read`))
    return parsed
  }
  const zone = read('timezone', (name) => (clockOf(name).isValid ? name : undefined))
  const time = (latest: number) => (value: string) => {
    const at = readTime(value, zone ?? settings.TIMEZONE)
    return at !== undefined && at <= latest ? iso(at) : undefined
  }
  const amount = read('amount', (value) =>
    [value, String(readNumber(value))].find((one) => /^\d{1,15}(\.\d{1,4})?$/.test(one)),
  )
  const home = homeCountry(actor.client, settings)
  return {
    actor,
    isFromDialler: true,
    lead_id: text('lead_id'),
    result: text('result', 50) ?? '',
    agent: text('agent', 100),
    notes: text('notes', 10_000),
    call_id: text('call_id'),
    at: read('at', time(Date.now() + CLOCK_SKEW)),
    callback_at: read('callback_at', time(Infinity)),
    duration_seconds: read('duration_seconds', (value) =>
      Number(value) >= 0 && Number(value) <= 86_400 ? Math.round(Number(value)) : undefined,
    ),
    recording_url: read(
      'recording_url',
      (value) => (/^https?:\/\/\S+$/.test(value) && value.length <= MAX_URL ? value : undefined),
      MAX_URL + 1,
    ),
    // A dialler may send zero with every call that sold nothing, which must not replace a sale's amount.
    amount: Number(amount) > 0 ? amount : undefined,
    phone: read('phone', (value) => {
      const phone = readPhone(value, countryOfCallingCode(text('phone_code') ?? '', home) ?? home)
      return isPhone(phone) ? phone.number : undefined
    }),
  }
}

/** A lead with this as its first number comes before one with it as its second. Among equals, the newest comes first. */
function calleeByPhone(round: Round, report: Report, phone: string): Callee | undefined {
  const leads = round
    .book(Neighbours)
    .of(phone)
    .leads.filter((lead) => !lead.test && reaches(report.actor, lead.client_id))
  const rank = (lead: (typeof leads)[number]) => `${Number(isSameContact(phone, lead.phone))} ${lead.id}`
  const [best] = leads.sort((a, b) => (rank(a) < rank(b) ? 1 : -1))
  return best && calleeOf(round, report, best.id)
}

function reportJob(report: Report & { lead_id?: string }): Job<Omit<CallResult, 'errors'>> {
  const { lead_id = '', phone } = report
  return (round) => {
    askForCall(round, lead_id, report)
    if (phone && !lead_id) round.book(Neighbours).ask([phone])
    return () => {
      const callee =
        calleeOf(round, report, lead_id) ?? (phone ? calleeByPhone(round, report, phone) : undefined)
      const meaning = round.book(ResultCodes).meaningOf(report.result)
      const result = { lead_id: callee?.id ?? null, warnings: warningsOf(meaning) }
      const earlier = callee && earlierReport(round, callee, report)
      if (isRepeat(earlier, report, meaning)) {
        const isSame = withAmountOfRepeat(round, earlier, report.amount) === earlier
        return {
          ...result,
          outcome: isSame ? 'duplicate' : 'recorded',
          opt_out_taken: meaning.do_not_call || undefined,
        }
      }
      const opt_out_taken = (meaning.do_not_call && optOutAfterCall(round, report, callee)) || undefined
      if (callee) recordCall(round, callee, report, meaning)
      else if (phone) round.book(Attempts).dial(keyOf(phone, round.settings), report.at ?? round.time)
      return { ...result, outcome: callee ? 'recorded' : 'unknown_lead', opt_out_taken }
    }
  }
}

/** Records the call in a dialler's report. It finds the lead by `lead_id`, or else by `phone`. */
export async function recordReport(
  writer: Writer,
  actor: Actor,
  sent: unknown,
  settings: LeadSettings,
): Promise<CallResult> {
  const warnings: FieldNote[] = []
  const report = readReport(scrub(sent, warnings), actor, settings, warnings)
  const missing = !report.result ? 'result' : !report.lead_id && !report.phone && 'lead_id'
  if (missing)
    return {
      outcome: 'invalid',
      lead_id: null,
      errors: [
        note(missing, 'required', missing === 'result' ? 'is required' : 'is required, or else a phone'),
      ],
      warnings,
    }
  const result = await writer.run(reportJob(report))
  return { ...result, errors: [], warnings: [...warnings, ...result.warnings] }
}
