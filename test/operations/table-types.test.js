// The compiler checks queries against db/tables.ts, so that file must say what the migrations make.
import t from 'tap'
import ts from 'typescript'
import { migratedDatabase, query } from '../support/database.js'

// Column types by the kind of value that the driver gives. Amounts are always selected as text.
const KINDS = {
  string: ['text', 'uuid', 'timestamptz', 'date', 'inet', 'numeric'],
  number: ['int2', 'int4', 'int8', 'float4', 'float8'],
  boolean: ['bool'],
}
const JSON_TYPES = ['json', 'jsonb']

const program = ts.createProgram(['db/tables.ts'], {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
  types: [],
})
const checker = program.getTypeChecker()
const exported = checker.getExportsOfModule(
  checker.getSymbolAtLocation(program.getSourceFile('db/tables.ts')),
)
const Tables = checker.getDeclaredTypeOfSymbol(exported.find(({ name }) => name === 'Tables'))

const propertiesOf = (type) => type.getProperties().map((one) => [one.name, checker.getTypeOfSymbol(one)])

function kindOf(type) {
  if (checker.isArrayType(type)) return `${kindOf(checker.getTypeArguments(type)[0])}[]`
  const kinds = {
    string: checker.getStringType(),
    number: checker.getNumberType(),
    boolean: checker.getBooleanType(),
  }
  return Object.keys(kinds).find((kind) => checker.isTypeAssignableTo(type, kinds[kind]))
}

/** What a column's type says of it. Kysely's ColumnType has one type for reading and one for inserting. */
function declared(type) {
  const { __select__: read = type, __insert__: inserted = type } = Object.fromEntries(propertiesOf(type))
  const allows = (some, value) => checker.isTypeAssignableTo(value, some)
  return {
    kind: kindOf(checker.getNonNullableType(read)),
    isNullable: read.flags & ts.TypeFlags.Unknown ? undefined : allows(read, checker.getNullType()),
    isOptional: inserted !== type && allows(inserted, checker.getUndefinedType()),
  }
}

const columns = await query(
  await migratedDatabase(),
  `select table_name || '.' || column_name as name, udt_name as type, is_nullable = 'YES' as nullable,
     column_default is not null or is_identity = 'YES' as has_default, table_type = 'VIEW' as is_in_view
   from information_schema.columns join information_schema.tables using (table_schema, table_name)
   where table_schema = 'public' and table_name not like '%migration%'`,
)
const types = new Map(
  propertiesOf(Tables).flatMap(([table, row]) =>
    propertiesOf(row).map(([column, type]) => [`${table}.${column}`, declared(type)]),
  ),
)

t.test('the types have the tables and columns that the migrations make, and no others', async (t) => {
  t.strictSame([...types.keys()].sort(), columns.map(({ name }) => name).sort())
})

t.test(
  'each column has the right kind of value, is nullable if it can be null, and is optional only with a default',
  async (t) => {
    const faults = []
    for (const { name, type, nullable, has_default, is_in_view } of columns) {
      const { kind, isNullable = nullable, isOptional } = types.get(name) ?? {}
      const stored = Object.keys(KINDS).find((one) => KINDS[one].includes(type.replace(/^_/, '')))
      if (!JSON_TYPES.includes(type) && kind !== (type.startsWith('_') ? `${stored}[]` : stored))
        faults.push(`${name} is ${type}, not ${kind}`)
      // PostgreSQL calls every column of a view nullable.
      if (isNullable !== nullable && !is_in_view) faults.push(`${name} can${nullable ? '' : 'not'} be null`)
      if (isOptional && !has_default && !nullable) faults.push(`${name} has no default`)
    }
    t.strictSame(faults, [])
  },
)
