import { sql } from 'kysely'
import type { Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { prefixedId } from '#domain/base/ids.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem, quote } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import type { AddressRules } from '#domain/outbound/addresses.js'
import type { Secrets } from '#domain/outbound/schema.js'
import { demandNoErrors, forAudit, merged, secretsOf, toColumns } from '#domain/outbound/settings.js'
import { Renderer } from '#domain/outbound/templates.js'
import { exchange, sampleValues, type Trial } from '#domain/outbound/trial.js'
import { matcherErrors, requestErrors, SAMPLE_LEAD, templateErrors } from '#domain/outbound/validation.js'
import { toLoadedCheck } from '../books/catalogue.js'
import { changeBuying, faultsIn } from '../change.js'
import type { Checker } from './checker.js'
import { answerOf, messageFor, requestOf } from './questions.js'
import type { Check, CheckChanges, CheckSettings, CheckTrial, NewCheck } from './schema.js'
import { NO_CERTIFICATE, TRUSTEDFORM } from './trustedform.js'

// Every lead may be sent to each of them.
const MAX_CHECKS = 20

const DEFAULTS: Omit<CheckSettings, 'name' | 'url'> = {
  preset: null,
  method: 'POST',
  format: 'json',
  fields: { phone: '{{ lead.phone }}' },
  headers: {},
  oauth: null,
  when: [],
  passes: null,
  refuses: null,
  keep: {},
  on_error: 'accept',
  timeout_ms: 3000,
  wait_minutes: 60,
  at_once: 16,
  disabled: false,
}

/** What a check's settings are held against. */
export interface Surroundings {
  access: Access
  addresses: AddressRules
  country: string
}

const live = (db: Db) => db.selectFrom('checks').selectAll().where('deleted', 'is', false)
const stored = async (db: Db, id: string) =>
  found(await live(db).where('id', '=', id).executeTakeFirst(), 'check')
const settingsOf = (row: Row<'checks'>) => row.settings as CheckSettings

const toCheck = ({ vault }: Access, row: Row<'checks'>): Check => ({
  id: row.id,
  ...settingsOf(row),
  secret_names: Object.keys(secretsOf(vault, row)),
  created_at: row.created_at,
})

export const listChecks = async (access: Access, page: PageQuery): Promise<Page<Check>> =>
  mapPage(await paginate(live(access.db), page, 'id', 'name', 'asc'), (row) => toCheck(access, row))

export const getCheck = async (access: Access, id: string): Promise<Check> =>
  toCheck(access, await stored(access.db, id))

/** Conditions are looked at only if they are changed, so that a deleted product stops no other change. */
async function validate(
  settings: CheckSettings,
  changes: CheckChanges,
  secrets: Secrets,
  { access, addresses, country }: Surroundings,
) {
  const [start = ''] = settings.url.split(/\{[{%]/)
  if (
    start !== settings.url &&
    (settings.preset || settings.url.includes('{%') || !/^https?:\/\/[^/?#\\]+[/?]/i.test(start))
  )
    throw invalidField(
      'url',
      settings.preset
        ? "must be the service's address alone"
        : 'can have {{ templates }} only after its host',
    )
  await addresses.check(start)
  const render = (await Renderer.load()).with({ lead: SAMPLE_LEAD })
  const errors = [
    ...(await faultsIn(access.db, 'when', changes.when, country)),
    ...templateErrors('url', settings.url, render, secrets),
    ...requestErrors('', requestOf({ ...settings, url: start }), render, secrets),
    ...matcherErrors('passes', settings.passes),
    ...matcherErrors('refuses', settings.refuses),
  ]
  await demandNoErrors(errors, settings.oauth, secrets, addresses)
}

/** A request that is sent twice would otherwise have every lead paid for twice. */
async function demandOwnName(db: Db, id: string, name: string): Promise<void> {
  const others = await live(db).where('id', '<>', id).execute()
  if (others.some((row) => settingsOf(row).name.trim().toLowerCase() === name.trim().toLowerCase()))
    throw new Problem('conflict', `There is a check named ${quote(name)} already.`)
  if (others.length >= MAX_CHECKS) throw new Problem('conflict', `There can be ${MAX_CHECKS} checks.`)
}

function fromPreset({ preset, ...given }: Omit<NewCheck, 'secrets'>): CheckSettings {
  const own = preset && TRUSTEDFORM
  const url = given.url ?? own?.url
  if (url === undefined) throw invalidField('url', 'is required')
  const settings: CheckSettings = { ...DEFAULTS, ...own, ...given, url, preset: preset ?? null }
  if (own)
    for (const name of ['fields', 'headers', 'keep'] as const) settings[name] = merged(own[name], given[name])
  if (settings.format === 'query' && !given.method) settings.method = 'GET'
  if (settings.method === 'GET' && !given.format) settings.format = 'query'
  if (url.includes('{{') && !given.fields) settings.fields = {}
  return settings
}

export async function createCheck(around: Surroundings, actor: Actor, sent: NewCheck): Promise<Check> {
  const { access } = around
  const { secrets: given, ...rest } = sent
  const secrets = merged<string>({}, given)
  const settings = fromPreset(rest)
  const id = prefixedId('chk')
  await validate(settings, sent, secrets, around)
  return changeBuying(access.db, actor, async ({ trx, record }) => {
    await demandOwnName(trx, id, settings.name)
    await trx
      .insertInto('checks')
      .values({ id, ...toColumns(access.vault, settings, secrets) })
      .execute()
    await record('check.created', id, forAudit(settings, sent))
    return toCheck(access, await stored(trx, id))
  })
}

/** Whoever changes a check has presumably mended it, so its leads are due at once. They wait as it now says. */
function reschedule(db: Db, id: string, { disabled, wait_minutes }: CheckSettings, isDeleted = false) {
  const until = sql<string>`due_since + ${disabled ? 0 : wait_minutes} * interval '1 minute'`
  return db
    .updateTable('findings')
    .set((eb) => ({
      retry_at: isDeleted ? null : fromNow(0),
      withheld_until: eb.case().when('withheld_until', 'is not', null).then(until).end(),
    }))
    .where('check_id', '=', id)
    .where('retry_at', 'is not', null)
    .execute()
}

export async function updateCheck(
  around: Surroundings,
  actor: Actor,
  id: string,
  sent: CheckChanges,
): Promise<Check> {
  const { access } = around
  const { secrets: given, ...changes } = sent
  const before = await stored(access.db, id)
  const settings = { ...settingsOf(before), ...changes }
  const secrets = merged<string>(secretsOf(access.vault, before), given)
  // A change that only disables it works even if the address is no longer allowed.
  if (Object.keys(sent).join() !== 'disabled' || !sent.disabled)
    await validate(settings, sent, secrets, around)
  const changed = await changeBuying(access.db, actor, async ({ trx, record, checkTag, skip }) => {
    const current = await stored(trx, id)
    checkTag(toCheck(access, current))
    // Validation queries DNS, so it ran before the lock was taken. If the settings have changed since, start again.
    if (current.revision !== before.revision) return skip()
    await demandOwnName(trx, id, settings.name)
    const columns = { ...toColumns(access.vault, settings, secrets), failing_since: null, last_error: null }
    await trx.updateTable('checks').set(columns).where('id', '=', id).execute()
    await reschedule(trx, id, settings)
    await record(
      'check.updated',
      id,
      forAudit(settings, sent),
      forAudit(settingsOf(before), sent, settingsOf(before)),
    )
    return toCheck(access, await stored(trx, id))
  })
  return changed ?? updateCheck(around, actor, id, sent)
}

/** What it found stays, and so does the stop on a lead that failed it. */
export function deleteCheck(db: Db, actor: Actor, id: string): Promise<void> {
  return changeBuying(db, actor, async ({ trx, record }) => {
    const { name, preset } = settingsOf(await stored(trx, id))
    const settings = { ...DEFAULTS, name, preset, url: '', disabled: true }
    await trx
      .updateTable('checks')
      .set({ settings: JSON.stringify(settings), sealed_secrets: null, deleted: true, failing_since: null })
      .where('id', '=', id)
      .execute()
    await reschedule(trx, id, settings, true)
    await record('check.deleted', id, { name })
  })
}

/** Asks about a made-up lead in a real request, even if the check is disabled or rested. Nothing is stored. */
export async function tryCheck(
  db: Db,
  checker: Checker,
  id: string,
  trial: Trial,
): Promise<Static<typeof CheckTrial>> {
  const check = toLoadedCheck(await stored(db, id))
  const message = messageFor(check, sampleValues(trial))
  if (!message) throw invalidField('lead.consent.certificate_url', NO_CERTIFICATE)
  const { result, ...shown } = await exchange(await checker.serviceOf(check), message)
  return { ...shown, ...answerOf(check, result) }
}
