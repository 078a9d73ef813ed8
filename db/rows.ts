// Typed queries over many rows at once. The rows travel as one parameter, so a query's text, and with it its plan,
// is the same for any number of them.
import {
  CompiledQuery,
  Kysely,
  PostgresDialect,
  sql,
  type AliasedRawBuilder,
  type Compilable,
  type Selectable,
} from 'kysely'
import type { Tables } from './tables.js'

type Table = keyof Tables
export type Row<T extends Table> = Selectable<Tables[T]>
export type Column<T extends Table> = keyof Row<T> & string

/** Builds queries for someone else to run. It has no connection. */
export const builder = new Kysely<Tables>({
  dialect: new PostgresDialect({ pool: () => Promise.reject(new Error('The builder runs no query.')) }),
})

/**
 * Compiles a query once, for those that run with every post. `build` is given empty lists, which stand for the real
 * ones, so it may only pass them on as parameters.
 */
export function compiledOnce<Lists extends string[][], Result>(
  build: (...lists: Lists) => Compilable<Result>,
): (...lists: Lists) => Compilable<Result> {
  const standIns = Array.from({ length: build.length }, (): string[] => []) as Lists
  const compiled = build(...standIns).compile()
  return (...lists) => {
    const parameters = compiled.parameters.map((value) => lists[standIns.indexOf(value as string[])] ?? value)
    return { compile: () => ({ ...compiled, parameters }) }
  }
}

/** The rows as a table named `sent`, with the given table's column types. */
export function rowsOf<T extends Table, C extends Column<T> = Column<T>>(
  table: T,
  rows: Pick<Row<T>, C>[],
): AliasedRawBuilder<Pick<Row<T>, C>, 'sent'> {
  const sent = sql`json_populate_recordset(null::${sql.id(table)}, ${JSON.stringify(rows)})`
  return sent.$castTo<Pick<Row<T>, C>>().as('sent')
}

/** Compiles once a query over `rowsOf` a table, which must be its only parameter. */
export function compiledForRows<T extends Table>(
  table: T,
  build: (sent: ReturnType<typeof rowsOf<T>>) => Compilable,
): (rows: Row<T>[]) => Compilable {
  const { sql: text } = build(rowsOf(table, [])).compile()
  return (rows) => withRows(text, rows)
}

/** How to find a stored row, and which of its columns to change. */
export interface Match<K, C> {
  key: readonly K[]
  columns: readonly C[]
}

// These write their SQL as text, which is several times quicker than the builder. Their arguments are what is typed.
const recordset = (table: Table) => `json_populate_recordset(null::${table}, $1) as sent`
const withRows = (text: string, rows: object[]): Compilable => ({
  compile: () => CompiledQuery.raw(text, [JSON.stringify(rows)]),
})

const insert = <T extends Table>(table: T, rows: Row<T>[], onConflict = '') =>
  withRows(`insert into ${table} select * from ${recordset(table)} ${onConflict}`, rows)

export const insertRows = <T extends Table>(table: T, rows: Row<T>[]): Compilable => insert(table, rows)

/** Inserts the named columns of each row, and leaves the others to their defaults. */
export function insertColumns<T extends Table, C extends Column<T>>(
  table: T,
  columns: readonly C[],
  rows: Pick<Row<T>, NoInfer<C>>[],
): Compilable {
  const names = columns.join()
  return withRows(`insert into ${table} (${names}) select ${names} from ${recordset(table)}`, rows)
}

/** Inserts the rows. Where one with the same key is stored, the named columns replace its own. */
export function upsertRows<T extends Table>(
  table: T,
  { key, columns }: Match<Column<T>, Column<T>>,
  rows: Row<T>[],
): Compilable {
  const assignments = columns.map((column) => `${column} = excluded.${column}`)
  return insert(table, rows, `on conflict (${key.join()}) do update set ${assignments.join()}`)
}

/** Inserts the rows. Where one with the same key is stored, the named columns are added to its own. */
export function addToRows<T extends Table>(
  table: T,
  { key, columns }: Match<Column<T>, Column<T>>,
  rows: Row<T>[],
): Compilable {
  const assignments = columns.map((column) => `${column} = ${table}.${column} + excluded.${column}`)
  return insert(table, rows, `on conflict (${key.join()}) do update set ${assignments.join()}`)
}

/** Finds each stored row by its key, and sets the named columns. */
export function updateRows<T extends Table, K extends Column<T>, C extends Column<T>>(
  table: T,
  { key, columns }: Match<K, C>,
  rows: Pick<Row<T>, NoInfer<K | C>>[],
): Compilable {
  const assignments = columns.map((column) => `${column} = sent.${column}`).join()
  const isSame = key.map((column) => `${table}.${column} = sent.${column}`).join(' and ')
  return withRows(`update ${table} set ${assignments} from ${recordset(table)} where ${isSame}`, rows)
}
