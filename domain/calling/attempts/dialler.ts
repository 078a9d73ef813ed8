import { isCentre, reaches, type Actor } from '#domain/access/actor.js'
import { isFields } from '#domain/base/json.js'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { iso } from '#domain/base/time.js'
import { scrub } from '#domain/intake/map/scrub.js'
import { DoNotCall, numbersOf } from '#domain/leads/books/do-not-call.js'
import { Leads } from '#domain/leads/books/leads.js'
import { homeCountry, type LeadSettings } from '#domain/leads/settings.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { squash } from '#domain/values/fold.js'
import { countryOfCallingCode, isPhone, readPhone, spellingsOfPhone } from '#domain/values/phone.js'
import { Attempts } from '../books/attempts.js'
import { ResultCodes } from '../books/result-codes.js'
import { numberKey, type CallingSettings } from '../callable/policy.js'
import { CLOCK_SKEW, recordCall, readTime, type Report } from './record.js'

interface CallResult {
  outcome: 'recorded' | 'duplicate' | 'unknown_lead' | 'invalid'
  lead_id: string | null
  errors: FieldNote[]
  warnings: FieldNote[]
}

/** Each field's names, Leadgate's first and then VICIdial's. */
const NAMES = {
  lead_id: ['leadid', 'sourceid'],
  phone: ['phone', 'phonenumber'],
  phone_code: ['phonecode'],
  result: ['result', 'dispo', 'disposition', 'status'],
  at: ['at'],
  agent: ['agent', 'user'],
  notes: ['notes', 'callnotes'],
  duration_seconds: ['durationseconds', 'talktime', 'duration'],
  callback_at: ['callbackat', 'callbackdatetime'],
  call_id: ['callid', 'uniqueid'],
}
// VICIdial leaves a placeholder that it has no value for, or writes a time of zeros.
const IS_UNFILLED = /^--A--\w+--B--$|^0000-00-00|^$/

/**
 * A dialler reports once, and never again. So a value that cannot be read is left out, and the call is still recorded.
 */
function readReport(
  sent: unknown,
  actor: Actor,
  settings: CallingSettings & LeadSettings,
  warnings: FieldNote[],
) {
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
  function read<T>(field: keyof typeof NAMES, parse: (value: string) => T | undefined): T | undefined {
    const value = text(field)
    const parsed = value === undefined ? undefined : parse(value)
    if (value !== undefined && parsed === undefined)
      warnings.push(note(field, 'dropped', `${quote(value)} could not be read`))
    return parsed
  }
  const time = (latest: number) => (value: string) => {
    const at = readTime(value, settings.TIMEZONE)
    return at !== undefined && at <= latest ? iso(at) : undefined
  }
  const home = homeCountry(actor.client, settings)
  return {
    actor,
    settings,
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
    phone: read('phone', (value) => {
      const phone = readPhone(value, countryOfCallingCode(text('phone_code') ?? '', home) ?? home)
      return isPhone(phone) ? phone.number : undefined
    }),
  }
}

function reportJob(report: Report & { lead_id?: string }): Job<Pick<CallResult, 'outcome' | 'lead_id'>> {
  const { actor, lead_id = '', phone } = report
  const spellings = phone ? spellingsOfPhone(phone) : []
  return (round) => {
    const leads = round.book(Leads)
    const attempts = round.book(Attempts)
    const list = round.book(DoNotCall)
    const codes = round.book(ResultCodes)
    codes.ask()
    leads.ask(lead_id)
    if (phone) list.askToAdd([phone])
    return () => {
      const byPhone = leads.withPhoneIn(spellings).filter(({ test }) => !test)
      // A lead with this as its first number comes before one with it as its second. Among equals, the newest comes
      // first.
      const rank = (one: (typeof byPhone)[number]) =>
        `${Number(spellings.includes(one.phone ?? ''))} ${one.id}`
      const lead = [leads.find(lead_id) ?? [], byPhone.sort((a, b) => (rank(a) < rank(b) ? 1 : -1))]
        .flat()
        .find(({ client_id }) => reaches(actor, client_id))
      const { isNew } = lead ? recordCall(round, lead, report) : { isNew: true }

      if (phone && !lead?.test && !(lead && numbersOf(lead).includes(phone))) {
        if (isNew) attempts.dial(numberKey(phone, report.settings), report.at ?? round.time)
        if (codes.find(report.result)?.do_not_call && isCentre(actor))
          list.add([phone], actor, 'Reported by a dialler')
      }
      return lead
        ? { outcome: isNew ? 'recorded' : 'duplicate', lead_id: lead.id }
        : { outcome: 'unknown_lead', lead_id: null }
    }
  }
}

/** Records the call in a dialler's report. It finds the lead by `lead_id`, or else by `phone`. */
export async function recordReport(
  writer: Writer,
  actor: Actor,
  sent: unknown,
  settings: CallingSettings & LeadSettings,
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
  return { ...(await writer.run(reportJob(report))), errors: [], warnings }
}
