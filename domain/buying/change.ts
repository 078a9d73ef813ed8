// What changes to products and to buying rules have in common.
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

/** What is malformed in the conditions, or keeps them from ever holding. `home` is the centre's country. */
export async function faultsIn(
  db: Db,
  setting: string,
  conditions: Condition[] = [],
  home: string,
): Promise<FieldNote[]> {
  const errors = conditionErrors(setting, conditions)
  if (errors.length > 0) return errors
  const faults = conditionFaults(setting, conditions, home)
  for (const [at, { field, op, value }] of conditions.entries()) {
    if ((field !== 'client_id' && field !== 'product_id') || (op !== 'in' && op !== 'not_in')) continue
    const known = await (
      field === 'client_id'
        ? db.selectFrom('clients').select('client_id as id')
        : db.selectFrom('products').select('id')
    ).execute()
    const unknown = [value]
      .flat()
      .map(String)
      .find((item) => !known.some(({ id }) => id === asStored(field, item)))
    if (unknown)
      faults.push(
        note(`${setting}.${at}`, 'never', `${quote(unknown)} is not the id of a ${field.slice(0, -3)}`),
      )
  }
  return faults
}
