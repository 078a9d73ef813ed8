import { isDeepStrictEqual } from 'node:util'
import type { BuyingRuleSettings } from '#db/buying-tables.js'
import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import { can, demand, demandReachAll, type Actor } from '#domain/access/actor.js'
import { hoursFault, windowsOf } from '#domain/base/hours.js'
import { prefixedId } from '#domain/base/ids.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { fieldProblem, found, note, Problem } from '#domain/base/problem.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { asMoney } from '#domain/values/money.js'
import { changeBuying, faultsIn } from '../change.js'
import { amountErrors } from '../prices.js'
import { startCount } from './count.js'
import type { BuyingRule, BuyingRuleChanges, NewBuyingRule } from './schema.js'

const BLANK: BuyingRuleSettings = {
  name: '',
  when: [],
  hours: null,
  per: null,
  max_leads: null,
  max_spend: null,
}

const all = (db: Db) => db.selectFrom('buying_rules').selectAll()
const stored = async (db: Db, id: string) =>
  found(await all(db).where('id', '=', id).executeTakeFirst(), 'buying rule')

function toRule({ id, settings, created_at }: Row<'buying_rules'>, actor: Actor): BuyingRule {
  const { max_spend, ...others } = settings
  return { id, ...others, ...(can(actor, 'billing:read') && { max_spend }), created_at }
}

export async function listBuyingRules(db: Db, actor: Actor, page: PageQuery): Promise<Page<BuyingRule>> {
  demandReachAll(actor)
  return mapPage(await paginate(all(db), page, 'id', 'name', 'asc'), (row) => toRule(row, actor))
}

export async function getBuyingRule(db: Db, actor: Actor, id: string): Promise<BuyingRule> {
  demandReachAll(actor)
  return toRule(await stored(db, id), actor)
}

/** Any change to a rule that has a budget changes what the budget allows. */
function demandRights(actor: Actor, ...versions: BuyingRuleSettings[]): void {
  demandReachAll(actor)
  if (versions.some(({ max_spend }) => max_spend !== null)) demand(actor, 'billing:manage')
}

async function revised(
  db: Db,
  actor: Actor,
  old: BuyingRuleSettings,
  changes: BuyingRuleChanges,
  { CURRENCY, DEFAULT_COUNTRY }: LeadSettings,
): Promise<BuyingRuleSettings> {
  const rule = { ...old, ...changes }
  demandRights(actor, old, rule)
  const { hours, per, max_leads, max_spend } = rule
  const hasLimit = (max_leads ?? max_spend) !== null
  const faults = {
    hours:
      hoursFault(hours) ||
      (hours
        ? windowsOf(hours).length === 0 && 'has no window, so it would never open'
        : !hasLimit && 'a rule needs hours or a limit'),
    per: hasLimit ? !per && 'is needed with a limit' : per && 'needs a limit on leads or on spending',
  }
  const errors = [
    ...(await faultsIn(db, 'when', changes.when, DEFAULT_COUNTRY)),
    ...Object.entries(faults).flatMap(([field, text]) => (text ? note(field, 'invalid', text) : [])),
    ...amountErrors('max_spend', changes.max_spend ?? '0', CURRENCY),
  ]
  if (errors.length > 0) throw fieldProblem(errors)
  return { ...rule, max_spend: max_spend && asMoney(max_spend, CURRENCY) }
}

const countsTheSame = (a: BuyingRuleSettings, b: BuyingRuleSettings) =>
  a.per === b.per && isDeepStrictEqual(a.when, b.when)

export async function createBuyingRule(
  db: Db,
  actor: Actor,
  sent: NewBuyingRule,
  centre: LeadSettings,
): Promise<BuyingRule> {
  const settings = await revised(db, actor, BLANK, sent, centre)
  const finishCount = await startCount(db, settings, centre.TIMEZONE)
  return changeBuying(db, actor, async ({ trx, record }) => {
    // A request that is sent twice would leave a twin, which goes on refusing leads after the first is raised.
    const twin = (await all(trx).execute()).find((other) => isDeepStrictEqual(other.settings, settings))
    if (twin) throw new Problem('conflict', `There is such a rule already: ${twin.id}.`)
    const row = await trx
      .insertInto('buying_rules')
      .values({ id: prefixedId('br'), settings })
      .returningAll()
      .executeTakeFirstOrThrow()
    await finishCount(trx, row.id)
    await record('buying_rule.created', row.id, sent)
    return toRule(row, actor)
  })
}

export async function updateBuyingRule(
  db: Db,
  actor: Actor,
  id: string,
  changes: BuyingRuleChanges,
  centre: LeadSettings,
): Promise<BuyingRule> {
  demandReachAll(actor)
  const seen = (await stored(db, id)).settings
  const foreseen = await revised(db, actor, seen, changes, centre)
  const finishCount = countsTheSame(seen, foreseen)
    ? undefined
    : await startCount(db, foreseen, centre.TIMEZONE)
  return changeBuying(db, actor, async ({ trx, record, checkTag }) => {
    const old = await stored(trx, id)
    checkTag(toRule(old, actor))
    const settings = await revised(trx, actor, old.settings, changes, centre)
    if (!countsTheSame(old.settings, settings)) {
      if (!finishCount || !countsTheSame(foreseen, settings))
        throw new Problem('conflict', 'The rule was changed while its leads were being counted. Try again.')
      await finishCount(trx, id)
    }
    await record('buying_rule.updated', id, changes)
    await trx.updateTable('buying_rules').set({ settings }).where('id', '=', id).execute()
    return getBuyingRule(trx, actor, id)
  })
}

export function deleteBuyingRule(db: Db, actor: Actor, id: string): Promise<void> {
  return changeBuying(db, actor, async ({ trx, record }) => {
    const { settings } = await stored(trx, id)
    demandRights(actor, settings)
    await record('buying_rule.deleted', id, settings)
    await trx.deleteFrom('buying_rules').where('id', '=', id).execute()
  })
}
