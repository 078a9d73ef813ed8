import { open, type FileHandle } from 'node:fs/promises'
import { basename, extname } from 'node:path'
import { Command } from 'commander'
import { ownerFor } from '#domain/access/clients.js'
import { parse } from '#domain/base/schema.js'
import { rowsIn } from '#domain/intake/books/imports.js'
import { openImport, type Import } from '#domain/intake/imports/import.js'
import { FieldMap } from '#domain/intake/map/field-names.js'
import { protectCell, REFUSAL_COLUMNS } from '#domain/sheets/cells.js'
import { csvHeader, csvLines } from '#domain/sheets/write.js'
import { jsonOption, openFile } from './input.js'
import { printable, printRecord, printTable, type OutputOptions } from './output.js'
import { progress } from './progress.js'
import { withApp } from './with-app.js'

export interface FileFlags extends OutputOptions {
  dryRun?: boolean
  fieldMap?: unknown
  encoding?: string
  sheet?: string
}

interface Options extends FileFlags {
  client: string
  refused?: string
  resume?: string
}

/** Runs the import, writing each refused row with its reason to a file that can be mended and imported in turn. */
async function run(
  opened: Import,
  refusedPath: string,
): Promise<{ warned: number; refused_file: string | null }> {
  const bar = progress('rows', opened.total - (opened.resumed ? rowsIn(opened.resumed) : 0))
  let refusedFile: FileHandle | undefined
  let warned = 0
  try {
    for await (const rows of opened.results) {
      bar.advance(rows.length)
      warned += rows.filter(({ warnings }) => warnings.length > 0).length
      const refused = rows.filter(({ outcome }) => outcome !== 'accepted')
      if (refused.length === 0) continue
      if (!refusedFile) {
        // A resumed import adds to the rows that its first run refused.
        refusedFile = await open(refusedPath, opened.resumed ? 'a' : 'w', 0o600)
        const headers = [...REFUSAL_COLUMNS, ...opened.columns.map(({ header }) => protectCell(header))]
        if ((await refusedFile.stat()).size === 0) await refusedFile.appendFile(csvHeader(headers))
      }
      const lines = refused.map(({ row, errors, cells }) => [
        String(row),
        errors.map((e) => e.message).join('; '),
        ...cells,
      ])
      await refusedFile.appendFile(csvLines(lines.map((cells) => cells.map(protectCell))))
    }
  } finally {
    bar.end()
    await refusedFile?.close()
  }
  return { warned, refused_file: refusedFile ? refusedPath : null }
}

export function printReading(
  { columns, warnings }: Pick<Import, 'columns' | 'warnings'>,
  options: OutputOptions,
): void {
  const isAnyGuessed = columns.some(({ guessed }) => guessed)
  printTable(columns, ['header', 'field', ...(isAnyGuessed ? (['guessed'] as const) : [])], options)
  console.log(warnings.map(({ message }) => `\n${printable(message)}\n`).join(''))
}

async function importFile(path: string, options: Options): Promise<void> {
  const fieldMap = parse(FieldMap, options.fieldMap ?? {})
  const file = await openFile(path)
  try {
    await withApp(async (app, actor) => {
      const sender = { actor, owner: await ownerFor(app.access, actor, options.client) }
      const opened = await openImport(app.intake, sender, file, {
        ...options,
        fieldMap,
        fileName: basename(path),
      })
      const { columns, warnings, totals, preview, earlier } = opened
      const refusedPath = options.refused ?? `${basename(path, extname(path))}.refused.csv`
      const result = { ...(await run(opened, refusedPath)), ...opened.cost, import_id: opened.import_id }
      if (options.json)
        return printRecord({ ...totals, ...result, columns, warnings, preview, earlier }, options)

      printReading(opened, options)
      printRecord(
        { ...totals, ...result, ...(earlier && { earlier_import: `${earlier.id}, ${earlier.state}` }) },
        options,
        options.dryRun ? 'This was a dry run: nothing was stored.' : undefined,
      )
    })
  } finally {
    await file.close()
  }
}

/** The argument and the flags that every import of a file takes. */
export const takingFile = (command: Command): Command =>
  command
    .argument('<file>')
    .option('--dry-run', 'store nothing')
    .option(
      '--field-map <json>',
      'correct columns, as in {"Tel":"phone"}, or leave one out with "ignore"',
      jsonOption,
    )
    .option('--encoding <name>', 'for a text file whose encoding is guessed wrongly')
    .option('--json', 'print JSON')

export function importCommand(): Command {
  return takingFile(new Command('import'))
    .requiredOption('--client <id>', 'the client that the leads belong to')
    .option('--sheet <name>', "a workbook's sheet (default: the first with a header)")
    .option('--resume <id>', 'go on with an import of this file that was cut short; a dry run gives its id')
    .option('--refused <file>', 'where refused rows go (default: NAME.refused.csv, in this folder)')
    .action(importFile)
}
