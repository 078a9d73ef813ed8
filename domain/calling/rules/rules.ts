import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { presetRules, type Preset } from './presets.js'
import { checked, placeOf, type NewRule, type Rule, type RuleSettings } from './schema.js'

const CALLING_RULES: SettingsKind = { lock: 'access', needsReachAll: true }

export const allRules = (db: Db): Promise<Rule[]> => db.selectFrom('calling_rules').selectAll().execute()

export const listRules = (db: Db, page: PageQuery): Promise<Page<Rule>> =>
  paginate(db.selectFrom('calling_rules').selectAll(), page, 'id', 'name', 'asc')

export const getRule = async (db: Db, id: string): Promise<Rule> =>
  found(await db.selectFrom('calling_rules').selectAll().where('id', '=', id).executeTakeFirst(), 'rule')

const insert = (db: Db, rule: RuleSettings) =>
  db
    .insertInto('calling_rules')
    .values({ id: prefixedId('cr'), ...rule })
    .returningAll()
    .executeTakeFirstOrThrow()

export function createRule(db: Db, actor: Actor, settings: NewRule): Promise<Rule> {
  return changeSettings(db, actor, CALLING_RULES, async ({ trx, record }) => {
    const rule = await insert(trx, checked(settings))
    await record('calling_rule.created', rule.id, settings)
    return rule
  })
}

/** Adds the preset's rules. It skips any whose name and place a stored rule has, even if that one was edited. */
export function addPreset(db: Db, actor: Actor, preset: Preset): Promise<Rule[]> {
  return changeSettings(db, actor, CALLING_RULES, async ({ trx, record }) => {
    const stored = await allRules(trx)
    const rules: Rule[] = []
    for (const rule of presetRules(preset)) {
      rules.push(
        stored.find((one) => one.name === rule.name && placeOf(one) === placeOf(rule)) ??
          (await insert(trx, rule)),
      )
    }
    await record('calling_rule.preset_added', preset)
    return rules
  })
}

export function updateRule(db: Db, actor: Actor, id: string, changes: Partial<NewRule>): Promise<Rule> {
  return changeSettings(db, actor, CALLING_RULES, async ({ trx, record, checkTag }) => {
    const rule = checked({ ...checkTag(await getRule(trx, id)), ...changes })
    await record('calling_rule.updated', id, changes)
    return trx
      .updateTable('calling_rules')
      .set(rule)
      .where('id', '=', id)
      .returningAll()
      .executeTakeFirstOrThrow()
  })
}

export function deleteRule(db: Db, actor: Actor, id: string): Promise<void> {
  return changeSettings(db, actor, CALLING_RULES, async ({ trx, record }) => {
    await record('calling_rule.deleted', id, await getRule(trx, id))
    await trx.deleteFrom('calling_rules').where('id', '=', id).execute()
  })
}
