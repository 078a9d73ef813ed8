// What the database holds under SECRET_KEY. Each such column's name starts with sealed_.
import type { Kysely } from 'kysely'
import type { Db } from '#db/connection.js'
import { migrationNames, tablesMadeBy } from '#db/migrate.js'
import type { Access } from './access.js'
import type { Actor } from './actor.js'
import type { Vault } from './vault.js'

type Catalogue = {
  'information_schema.columns': { table_schema: string; table_name: string; column_name: string }
}

/** The names come from the catalogue, so that no sealed column can be missed. The compiler cannot know them. */
const withAnyTable = (db: Db) => db as unknown as Kysely<Record<string, Record<string, string>>>

async function sealedValues(db: Db): Promise<{ table: string; column: string; sealed: string }[]> {
  const columns = await db
    .withTables<Catalogue>()
    .selectFrom('information_schema.columns')
    .select(['table_name as table', 'column_name as column'])
    .where('table_schema', '=', (eb) => eb.fn<string>('current_schema'))
    .where('table_name', 'in', tablesMadeBy(migrationNames))
    .where('column_name', '^@', 'sealed_')
    .execute()
  const values = []
  for (const { table, column } of columns) {
    const rows = await withAnyTable(db)
      .selectFrom(table)
      .select((eb) => eb.ref(column).as('sealed'))
      .where(column, 'is not', null)
      .execute()
    values.push(...rows.map(({ sealed }) => ({ table, column, sealed })))
  }
  return values
}

/** Throws unless the vault's keys open all of it. */
export async function demandOpenable(db: Db, vault: Vault): Promise<void> {
  for (const { sealed } of await sealedValues(db)) vault.open(sealed)
}

export async function loadLastingKey({ db, vault }: Access): Promise<void> {
  const stored = () =>
    db.selectFrom('lasting_keys').select('sealed_key').where('name', '=', 'mac').executeTakeFirst()
  const first = { name: 'mac', sealed_key: vault.seal(vault.lastingKey.toString('base64')) }
  if (!(await stored()))
    await db
      .insertInto('lasting_keys')
      .values(first)
      .onConflict((conflict) => conflict.doNothing())
      .execute()
  vault.lastingKey = Buffer.from(vault.open(((await stored()) ?? first).sealed_key), 'base64')
}

/** Seals anew whatever a previous key had sealed, and returns how many values that was. */
export function reseal(access: Access, actor: Actor): Promise<number> {
  const { vault } = access
  return access.change(actor, async ({ trx, record }) => {
    const old = (await sealedValues(trx)).filter(({ sealed }) => !vault.isSealedWithCurrent(sealed))
    for (const { table, column, sealed } of old) {
      await withAnyTable(trx)
        .updateTable(table)
        .set({ [column]: vault.seal(vault.open(sealed)) })
        .where(column, '=', sealed)
        .execute()
    }
    await record('secret_key.resealed', 'secret key', { values: old.length })
    return old.length
  })
}
