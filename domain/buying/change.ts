// What changes to products, buying rules and checks have in common.
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsChange, type SettingsKind } from '#domain/access/settings-change.js'
import { randomId } from '#domain/base/ids.js'
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { conditionFaults } from '#domain/leads/condition-faults.js'
import { asStored, conditionErrors, type Condition } from '#domain/leads/conditions.js'

const BUYING: SettingsKind = { lock: 'leads', needsReachAll: true }

export function changeBuying<T>(
  db: Db,
  actor: Actor,
  work: (change: SettingsChange) => Promise<T>,
): Promise<T> {
  return changeSettings(db, actor, BUYING, async (change) => {
    await change.trx.updateTable('buying_state').set({ revision: randomId() }).execute()
    return work(change)
  })
}

/** The conditions that choose by an id which is not among those that are known. */
function unknownIds(
  setting: string,
  conditions: Condition[],
  field: string,
  known: { id: string }[],
): FieldNote[] {
  return conditions.flatMap((condition, at) => {
    const items =
      condition.field === field && ['in', 'not_in'].includes(condition.op)
        ? [condition.value].flat().map(String)
        : []
    const unknown = items.find((item) => !known.some(({ id }) => id === asStored(field, item)))
    return unknown
      ? note(`${setting}.${at}`, 'never', `${quote(unknown)} is not the id of a ${field.slice(0, -3)}`)
      : []
  })
}

/** For a partner's conditions, by the name of their setting. A deleted product is known, so that it stops no other change. */
export async function unknownProducts(
  db: Db,
  lists: [setting: string, conditions?: Condition[]][],
): Promise<FieldNote[]> {
  const products = await db.selectFrom('products').select('id').execute()
  return lists.flatMap(([setting, conditions = []]) =>
    unknownIds(setting, conditions, 'product_id', products),
  )
}

/** What is malformed in the conditions, or keeps them from ever holding. `home` is the centre's country. */
export async function faultsIn(
  db: Db,
  setting: string,
  conditions: Condition[] = [],
  home: string,
): Promise<FieldNote[]> {
  const errors = conditionErrors(setting, conditions)
  if (errors.length > 0 || conditions.length === 0) return errors
  const clients = await db.selectFrom('clients').select('client_id as id').execute()
  const products = await db.selectFrom('products').select('id').where('deleted', 'is', false).execute()
  return [
    ...conditionFaults(setting, conditions, home),
    ...unknownIds(setting, conditions, 'client_id', clients),
    ...unknownIds(setting, conditions, 'product_id', products),
  ]
}
