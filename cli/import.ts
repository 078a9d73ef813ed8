import { open, type FileHandle } from 'node:fs/promises'
import { basename, extname } from 'node:path'
import { Command } from 'commander'
import { ownerFor } from '#domain/access/clients.js'
import { parse } from '#domain/base/schema.js'
import { openImport, type Import } from '#domain/intake/imports/import.js'
import { FieldMap } from '#domain/intake/map/field-names.js'
import { protectCell, REFUSAL_COLUMNS } from '#domain/sheets/cells.js'
import { csvHeader, csvLines } from '#domain/sheets/write.js'
import { jsonOption, openFile } from './input.js'
import { printable, printRecord, printTable, type OutputOptions } from './output.js'
import { progress } from './progress.js'
import { withApp } from './with-app.js'

interface Options extends OutputOptions {
  client: string
  dryRun?: boolean
  fieldMap?: unknown
  encoding?: string
  sheet?: string
  refused?: string
}

/** Runs the import, writing each refused row with its reason to a file that can be mended and imported in turn. */
async function run(
  opened: Import,
  refusedPath: string,
): Promise<{ warned: number; refused_file: string | null }> {
  const bar = progress('rows', opened.total)
  let refusedFile: FileHandle | undefined
  let warned = 0
  try {
    for await (const rows of opened.results) {
      bar.advance(rows.length)
      warned += rows.filter(({ warnings }) => warnings.length > 0).length
      const refused = rows.filter(({ outcome }) => outcome !== 'accepted')
      if (refused.length === 0) continue
      if (!refusedFile) {
        refusedFile = await open(refusedPath, 'w', 0o600)
        await refusedFile.appendFile(
          csvHeader([...REFUSAL_COLUMNS, ...opened.columns.map(({ header }) => protectCell(header))]),
        )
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
      const { columns, warnings, totals, preview } = opened
      const refusedPath = options.refused ?? `${basename(path, extname(path))}.refused.csv`
      const result = { ...(await run(opened, refusedPath)), import_id: opened.import_id }
      if (options.json) return printRecord({ ...totals, ...result, columns, warnings, preview }, options)

      printTable(
        columns,
        ['header', 'field', ...(columns.some(({ guessed }) => guessed) ? (['guessed'] as const) : [])],
        options,
      )
      console.log(warnings.map(({ message }) => `\n${printable(message)}\n`).join(''))
      printRecord(
        { ...totals, ...result },
        options,
        options.dryRun ? 'This was a dry run: nothing was stored.' : undefined,
      )
    })
  } finally {
    await file.close()
  }
}

export function importCommand(): Command {
  return new Command('import')
    .argument('<file>')
    .requiredOption('--client <id>', 'the client that the leads belong to')
    .option('--dry-run', 'store nothing')
    .option('--field-map <json>', 'correct columns, as in {"Tel":"phone"}', jsonOption)
    .option('--encoding <name>', 'for a text file whose encoding is guessed wrongly')
    .option('--sheet <name>', "a workbook's sheet (default: the first with a header)")
    .option('--refused <file>', 'where refused rows go (default: NAME.refused.csv, in this folder)')
    .option('--json', 'print JSON')
    .action(importFile)
}
