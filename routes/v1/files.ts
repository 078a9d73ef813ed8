import Type, { type Static, type TObject } from 'typebox'
import { invalidQuery } from '#domain/base/problem.js'
import { parse } from '#domain/base/schema.js'
import type { ImportOptions } from '#domain/intake/imports/import.js'
import { FieldMap } from '#domain/intake/map/field-names.js'
import { Column, FieldNotes } from '#domain/leads/schema.js'

export const FORMATS = 'CSV, TSV, xlsx, an HTML table or JSON Lines, also inside a zip or gzip file.'

export const fileParameters = {
  encoding: Type.Optional(Type.String({ description: 'For a text file whose encoding is guessed wrongly.' })),
  sheet: Type.Optional(Type.String({ description: 'The one sheet of a workbook to read.' })),
  dry_run: Type.Optional(Type.Boolean({ description: 'Store nothing.' })),
  field_map: Type.Optional(
    Type.String({
      description:
        'JSON, such as `{"Tel":"phone","column 3":"email"}`, for this import only. `ignore` leaves a column out.',
    }),
  ),
}

/** What every import answers. */
export const importTotals = {
  accepted: Type.Integer(),
  duplicates: Type.Integer(),
  rejected: Type.Integer(),
  columns: Type.Array(Column),
  warnings: FieldNotes,
}

export function importOptions({
  dry_run,
  field_map = '{}',
  encoding,
  sheet,
}: Static<TObject<typeof fileParameters>>): ImportOptions {
  try {
    return { encoding, sheet, dryRun: dry_run, fieldMap: parse(FieldMap, JSON.parse(field_map)) }
  } catch {
    throw invalidQuery('field_map', 'must be a JSON object of headers and fields, such as {"Tel":"phone"}')
  }
}
