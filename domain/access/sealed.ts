// What the database holds under SECRET_KEY. Each such column's name starts with sealed_.
import { sql } from 'kysely'
import type { Db } from '#db/connection.js'
import { migrationNames, tablesMadeBy } from '#db/migrate.js'
import type { Access } from './access.js'
import type { Actor } from './actor.js'
import type { Vault } from './vault.js'

async function sealedValues(db: Db): Promise<{ table: string; column: string; sealed: string }[]> {
  const { rows: columns } = await sql<{ table: string; column: string }>`
    select table_name as table, column_name as column from information_schema.columns
    where table_schema = current_schema() and table_name = any(${tablesMadeBy(migrationNames)}) and starts_with(column_name, 'sealed_')`.execute(
    db,
  )
  const values = []
  for (const { table, column } of columns) {
    const { rows } = await sql<{
      sealed: string
    }>`select ${sql.id(column)} as sealed from ${sql.id(table)} where ${sql.id(column)} is not null`.execute(
      db,
    )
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
      await sql`update ${sql.id(table)} set ${sql.id(column)} = ${vault.seal(vault.open(sealed))} where ${sql.id(column)} = ${sealed}`.execute(
        trx,
      )
    }
    await record('secret_key.resealed', 'secret key', { values: old.length })
    return old.length
  })
}
