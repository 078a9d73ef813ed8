import { sql, type RawBuilder } from 'kysely'
import type { Db } from './connection.js'
import { codeOf } from './failures.js'
import { lockSchema } from './locks.js'
import access from './migrations/0001-access.js'
import leads from './migrations/0002-leads.js'
import webhooks from './migrations/0003-webhooks.js'
import forms from './migrations/0004-forms.js'
import refusedChanges from './migrations/0005-refused-changes.js'
import flatReads from './migrations/0006-flat-reads.js'
import inbound from './migrations/0007-inbound.js'
import calling from './migrations/0008-calling.js'
import destinations from './migrations/0009-destinations.js'
import billing from './migrations/0010-billing.js'
import imports from './migrations/0011-imports.js'
import signIn from './migrations/0012-sign-in.js'
import optOuts from './migrations/0013-opt-outs.js'
import callRecords from './migrations/0014-call-records.js'
import followUps from './migrations/0015-follow-ups.js'
import closedDates from './migrations/0016-closed-dates.js'
import overlapsAndResuming from './migrations/0017-overlaps-and-resuming.js'
import buying from './migrations/0018-buying.js'
import checks from './migrations/0019-checks.js'
import scores from './migrations/0020-scores.js'
import alerts from './migrations/0021-alerts.js'
import extensions from './migrations/0022-extensions.js'
import daysOfChanges from './migrations/0023-days-of-changes.js'
import secondNumbers from './migrations/0024-second-numbers.js'

/** The SQL of each step, by the description that the operator sees while it runs. */
type Steps = Record<string, string>
export type Report = (message: string) => void

// With fewer leads than this, a migration takes only a moment, so its steps are not reported.
const LEADS_WORTH_REPORTING = 10_000

// Kysely's migrator is not used. It mistakes another schema's tables for its own, and when a migration fails inside a
// transaction, it reports the failure of its unlocking instead.
const MIGRATIONS: Record<string, string | Steps> = {
  '0001-access': access,
  '0002-leads': leads,
  '0003-webhooks': webhooks,
  '0004-forms': forms,
  '0005-refused-changes': refusedChanges,
  '0006-flat-reads': flatReads,
  '0007-inbound': inbound,
  '0008-calling': calling,
  '0009-destinations': destinations,
  '0010-billing': billing,
  '0011-imports': imports,
  '0012-sign-in': signIn,
  '0013-opt-outs': optOuts,
  '0014-call-records': callRecords,
  '0015-follow-ups': followUps,
  '0016-closed-dates': closedDates,
  '0017-overlaps-and-resuming': overlapsAndResuming,
  '0018-buying': buying,
  '0019-checks': checks,
  '0020-scores': scores,
  '0021-alerts': alerts,
  '0022-extensions': extensions,
  '0023-days-of-changes': daysOfChanges,
  '0024-second-numbers': secondNumbers,
}

export const migrationNames = Object.keys(MIGRATIONS)

function stepsOf(name: string): [what: string, queries: string][] {
  const migration = MIGRATIONS[name] ?? {}
  return typeof migration === 'string' ? [['changing tables', migration]] : Object.entries(migration)
}

/** The tables that those migrations make, as opposed to those of a module or of another program. */
export function tablesMadeBy(names: string[]): string[] {
  const text = names.flatMap(stepsOf).join('\n')
  const dropped: string[] = text.match(/(?<=drop table )\w+/g) ?? []
  return (text.match(/(?<=create table )\w+/g) ?? []).filter((table) => !dropped.includes(table))
}

/** Where the applied migrations are listed: in Kysely's usual table, unless that is another application's. */
const USUAL_LIST = 'kysely_migration'
const OWN_LIST = 'leadgate_migration'
export const MIGRATION_TABLES = [USUAL_LIST, `${USUAL_LIST}_lock`, OWN_LIST]

const OWN_SCHEMA =
  'Give Leadgate a database of its own, or a schema of its own as the first in its search_path.'
const ADVICE: Record<string, string> = {
  '42501':
    "DATABASE_URL's user must own Leadgate's tables and have CREATE on the schema. It also needs CREATE on the database, unless an administrator has run CREATE EXTENSION pg_trgm.",
  '42P07': OWN_SCHEMA,
  '42710': OWN_SCHEMA,
  '3F000':
    "Create the schema that the search_path names, and grant DATABASE_URL's user USAGE and CREATE on it.",
  '0A000': "Install PostgreSQL's contrib package, or have the provider allow pg_trgm.",
  '42704': "Grant DATABASE_URL's user USAGE on the schema that holds pg_trgm.",
  '25006': 'Point DATABASE_URL at the primary.',
  '53100': 'Free some disk space.',
}

/** Runs `work` in one transaction that holds the schema lock. */
export function changeSchema<T>(db: Db, work: (trx: Db) => Promise<T>): Promise<T> {
  return db.transaction().execute(async (trx) => {
    await lockSchema(trx)
    return work(trx)
  })
}

/** The names in a list of migrations, if Leadgate's schema has that table. Other schemas are not looked at. */
async function namesIn(db: Db, table: string): Promise<string[] | undefined> {
  const found =
    await sql`select from pg_tables where schemaname = current_schema() and tablename = ${table}`.execute(db)
  if (found.rows.length === 0) return undefined
  const { rows } = await sql<{ name: string }>`select name from ${sql.id(table)} order by name`.execute(db)
  return rows.map(({ name }) => name)
}

async function migrationList(db: Db): Promise<{ table: RawBuilder<unknown>; applied: string[] }> {
  const own = await namesIn(db, OWN_LIST)
  const usual = own ? [] : await namesIn(db, USUAL_LIST)
  return usual && usual[0] !== migrationNames[0]
    ? { table: sql.id(OWN_LIST), applied: own ?? [] }
    : { table: sql.id(USUAL_LIST), applied: usual ?? [] }
}

export const appliedMigrations = async (db: Db): Promise<string[]> => (await migrationList(db)).applied

async function runSteps(trx: Db, name: string, report?: Report): Promise<void> {
  const steps = stepsOf(name)
  const start = performance.now()
  for (const [index, [what, queries]] of steps.entries()) {
    report?.(`Migration ${name}, step ${index + 1} of ${steps.length}: ${what}.`)
    await sql.raw(queries).execute(trx)
  }
  report?.(`Migration ${name} took ${((performance.now() - start) / 1000).toFixed(1)} seconds.`)
}

async function hasManyLeads(db: Db, applied: string[]): Promise<boolean> {
  if (!tablesMadeBy(applied).includes('leads')) return false
  return (await sql`select from leads offset ${LEADS_WORTH_REPORTING} limit 1`.execute(db)).rows.length > 0
}

/** Applies the migrations up to the named one, or all of them. Call it inside `changeSchema`. */
export async function applyMigrations(
  trx: Db,
  report: Report,
  upTo = migrationNames.at(-1) as string,
): Promise<void> {
  const { table, applied } = await migrationList(trx)
  for (const name of migrationNames.filter((name) => name <= upTo && !applied.includes(name))) {
    try {
      await sql`create table if not exists ${table} (name varchar(255) primary key, timestamp varchar(255) not null)`.execute(
        trx,
      )
      // Hosts such as Supabase keep extensions in a schema of their own.
      await sql`
        select set_config('search_path', current_setting('search_path') || ', ' || extnamespace::regnamespace, true)
        from pg_extension where extname = 'pg_trgm'`.execute(trx)
      await runSteps(trx, name, (await hasManyLeads(trx, applied)) ? report : undefined)
      await sql`insert into ${table} values (${name}, ${new Date().toISOString()})`.execute(trx)
    } catch (error) {
      const failure = `Migration ${name} failed, and nothing was changed: ${(error as Error).message}.`
      throw new Error(`${failure} ${ADVICE[codeOf(error)] ?? ''}`.trim(), { cause: error })
    }
  }
}

/** Drops what the migrations have made, and nothing else. Call it inside `changeSchema`. */
export async function undoMigrations(trx: Db): Promise<void> {
  const { table, applied } = await migrationList(trx)
  if (applied.length === 0) return
  await sql`drop table if exists ${sql.join([table, ...tablesMadeBy(applied).map((name) => sql.id(name))])} cascade`.execute(
    trx,
  )
}

export function migrate(db: Db, report: Report): Promise<void> {
  return changeSchema(db, async (trx) => {
    const unknown = (await appliedMigrations(trx)).find((name) => !migrationNames.includes(name))
    if (unknown) {
      throw new Error(
        `The database was migrated by a newer Leadgate ("${unknown}"). Upgrade this one to use it.`,
      )
    }
    await applyMigrations(trx, report)
  })
}
