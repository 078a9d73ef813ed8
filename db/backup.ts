import { sql } from 'kysely'
import type { Db } from './connection.js'
import {
  appliedMigrations,
  applyMigrations,
  changeSchema,
  MIGRATION_TABLES,
  migrationNames,
  undoMigrations,
  type Report,
} from './migrate.js'

// A backup is lines of JSON: a header, then for each table a line that names it and a line for each row,
// then a line that ends it. Rows start with "{", and every other line with "[".

const FORMAT = 'leadgate-backup-1'
const ROWS_AT_ONCE = 1000
const CHARACTERS_AT_ONCE = 4_000_000

interface Header {
  migration: string
  created_at: string
  /** Tells whether a secret key is the one that the stored keys were sealed with, and nothing else about it. */
  key_check: string
}

export type RowCounts = Record<string, number>

interface RestoreOptions {
  isOurKey: (keyCheck: string) => boolean
  /** Looks at what was loaded, and throws to keep none of it. */
  verify: (trx: Db) => Promise<void>
  replace: boolean
  onRows: (count: number) => void
  report: Report
}

/** Every table in Leadgate's schema, a module's too. Those that others refer to come first. */
async function tablesOf(db: Db): Promise<string[]> {
  const { rows } = await sql<{ name: string; parents: string[] }>`
    select relname as name,
      array(select p.relname::text from pg_constraint join pg_class p on p.oid = confrelid where conrelid = c.oid) as parents
    from pg_class c
    where relkind = 'r' and relnamespace = current_schema()::regnamespace and relname <> all(${MIGRATION_TABLES})
    order by relname`.execute(db)
  const visited = new Set<string>()
  const ordered: string[] = []
  function visit(name: string): void {
    const table = rows.find((row) => row.name === name)
    if (!table || visited.has(name)) return
    visited.add(name)
    table.parents.forEach(visit)
    ordered.push(name)
  }
  for (const { name } of rows) visit(name)
  return ordered
}

/** Gives `write` the backup's text. It is one snapshot, so it is consistent while instances go on serving. */
export function backUp(
  db: Db,
  keyCheck: string,
  write: (text: AsyncIterable<string>) => Promise<void>,
  onRows: (count: number) => void,
): Promise<RowCounts> {
  const snapshot = db.transaction().setIsolationLevel('repeatable read').setAccessMode('read only')
  return snapshot.execute(async (trx) => {
    const counts: RowCounts = {}
    async function* text(): AsyncGenerator<string> {
      const header: Header = {
        migration: (await appliedMigrations(trx)).at(-1) ?? '',
        created_at: new Date().toISOString(),
        key_check: keyCheck,
      }
      yield `${JSON.stringify([FORMAT, header])}\n`
      for (const table of await tablesOf(trx)) {
        yield `${JSON.stringify(['table', table])}\n`
        counts[table] = 0
        await sql`declare page no scroll cursor for select row_to_json(r.*)::text as json from ${sql.id(table)} r`.execute(
          trx,
        )
        for (;;) {
          const { rows } = await sql<{ json: string }>`fetch ${sql.lit(ROWS_AT_ONCE)} from page`.execute(trx)
          if (rows.length === 0) break
          counts[table] += rows.length
          onRows(rows.length)
          // A json column keeps its own white space. Inside a string, a line break is always escaped.
          yield rows.map(({ json }) => `${json.replace(/[\r\n]/g, ' ')}\n`).join('')
        }
        await sql`close page`.execute(trx)
      }
      yield `${JSON.stringify(['end', counts])}\n`
    }
    await write(text())
    return counts
  })
}

function checkHeader(line: string | undefined, isOurKey: RestoreOptions['isOurKey']): Header {
  if (!line?.startsWith('["leadgate-backup-')) throw new Error('This is not a Leadgate backup.')
  const [format, header] = JSON.parse(line) as [string, Header]
  if (format !== FORMAT || !migrationNames.includes(header.migration))
    throw new Error('A newer Leadgate made this backup. Upgrade this one to restore it.')
  if (!isOurKey(header.key_check))
    throw new Error(
      'SECRET_KEY is not the key that this backup was made with, or is unset. Set it to that key, or list that in PREVIOUS_SECRET_KEYS, and try again.',
    )
  return header
}

/** Empties the database. Without `replace`, it refuses if there is more than a first start creates by itself. */
async function clear(db: Db, replace: boolean): Promise<void> {
  if ((await appliedMigrations(db)).length === 0) return
  const used = await sql`
    select where exists (select from events) or exists (select from users) or exists (select from do_not_call)
      or (select count(*) from clients) > 1
      or exists (select from audit where action not in ('client.created', 'token_key.created') and action not like 'backup.%')`.execute(
    db,
  )
  if (used.rows.length > 0 && !replace)
    throw new Error(
      'The database is in use. Restore into an empty one, or add --replace to discard what it holds.',
    )
  await undoMigrations(db)
}

async function continueSequences(db: Db): Promise<void> {
  const { rows } = await sql<{ table_name: string; column_name: string; sequence: string }>`
    select * from (
      select table_name, column_name, pg_get_serial_sequence(format('%I.%I', table_schema, table_name), column_name) as sequence
      from information_schema.columns where table_schema = current_schema()
    ) columns where sequence is not null`.execute(db)
  for (const { table_name, column_name, sequence } of rows) {
    await sql`select setval(${sequence}, max(${sql.id(column_name)})) from ${sql.id(table_name)}`.execute(db)
  }
}

/** All or nothing: the backup is loaded at the migration that it was made at, and then brought up to date. */
export function restore(
  db: Db,
  lines: AsyncIterableIterator<string>,
  options: RestoreOptions,
): Promise<RowCounts> {
  return changeSchema(db, async (trx) => {
    const header = checkHeader((await lines.next()).value as string | undefined, options.isOurKey)
    await clear(trx, options.replace)
    await applyMigrations(trx, options.report, header.migration)
    const known = await tablesOf(trx)
    const loaded: RowCounts = {}
    let table = ''
    let rows: string[] = []
    let characters = 0
    let expected: RowCounts | undefined

    async function load(): Promise<void> {
      if (rows.length === 0) return
      if (!known.includes(table))
        throw new Error(
          `The backup holds a table ${table} that this database lacks. Let its module create it first.`,
        )
      if (!loaded[table]) await sql`delete from ${sql.id(table)}`.execute(trx)
      const records = sql`json_populate_recordset(null::${sql.id(table)}, ${`[${rows.join()}]`})`
      await sql`insert into ${sql.id(table)} overriding system value select * from ${records}`.execute(trx)
      loaded[table] = (loaded[table] ?? 0) + rows.length
      options.onRows(rows.length)
      rows = []
      characters = 0
    }

    for await (const line of lines) {
      if (line.startsWith('{')) {
        if (rows.push(line) >= ROWS_AT_ONCE || (characters += line.length) >= CHARACTERS_AT_ONCE) await load()
        continue
      }
      await load()
      const [kind, detail] = JSON.parse(line) as ['table', string] | ['end', RowCounts]
      if (kind === 'table') table = detail
      else expected = detail
    }
    if (!expected || Object.entries(expected).some(([name, count]) => (loaded[name] ?? 0) !== count)) {
      throw new Error('The backup is cut short. Nothing was restored.')
    }

    await continueSequences(trx)
    await applyMigrations(trx, options.report)
    await options.verify(trx)
    // Instances that are serving must see that their cached clients and roles are stale.
    await sql`update access_state set version = ${Date.now()}`.execute(trx)
    await sql`analyze ${sql.join(known.map((name) => sql.id(name)))}`.execute(trx)
    return expected
  })
}
