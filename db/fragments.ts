// Typed forms of the PostgreSQL syntax that Kysely's builder lacks.
import { sql, type AliasedRawBuilder, type Expression, type RawBuilder, type SqlBool } from 'kysely'

/** A constant in the query's text. A partial or expression index is matched against constants, not parameters. */
export const literal = <const T extends string>(value: T): RawBuilder<T> => sql.lit(value)

/** A nullable boolean as a condition. PostgreSQL allows that, and Kysely's types do not. */
export const asCondition = (flag: Expression<boolean | null>): RawBuilder<SqlBool> => sql`${flag}`

/** COLLATE binds tighter than `->>`, so without the inner parentheses it would apply to the key. */
export const collate = <T>(text: Expression<T>, collation: 'C' | 'default'): RawBuilder<T> =>
  sql`((${text}) collate ${sql.id(collation)})`

/** The right side of `=`. Unlike `in`, it sends one parameter however many values there are, and allows none. */
export const anyOf = <T>(values: readonly T[] | Expression<readonly T[]>): RawBuilder<T> =>
  sql`any(${values})`

/** The right side of `<>`, which stands to `not in` as `anyOf` does to `in`. */
export const allOf = <T>(values: readonly T[] | Expression<readonly T[]>): RawBuilder<T> =>
  sql`all(${values})`

/** An array as one parameter, for places where PostgreSQL cannot infer its type. */
export const typedArray = <T>(values: readonly T[], type: 'text' | 'integer' | 'bigint'): RawBuilder<T[]> =>
  sql`${values}::${sql.raw(type)}[]`

export const arrayOf = <T>(...elements: Expression<T>[]): RawBuilder<T[]> => sql`array[${sql.join(elements)}]`

/** The values of a sub-query that selects one column. */
export const arrayFrom = <Row>(query: Expression<Row>): RawBuilder<Row[keyof Row][]> => sql`array${query}`

/** Unlike Kysely's `unionAll`, it puts each query in parentheses, so that each keeps its own order and limit. */
export const unionOfAll = <Row>(queries: Expression<Row>[]): RawBuilder<Row> =>
  sql`(${sql.join(queries, sql` union all `)})`

/** A table whose columns are arrays of the same length. */
export function unnest<Row, Alias extends string>(
  alias: Alias,
  columns: { [Name in keyof Row]: Expression<Row[Name][]> },
): AliasedRawBuilder<Row, Alias> {
  const names = Object.keys(columns).map((name) => sql.id(name))
  const rows = sql<Row>`unnest(${sql.join(Object.values(columns))})`
  return rows.as<Alias>(sql`${sql.id(alias)} (${sql.join(names)})`)
}
