import { Command } from 'commander'
import { parse } from '#domain/base/schema.js'
import { importDoNotCall } from '#domain/calling/do-not-call/import.js'
import { FieldMap } from '#domain/intake/map/field-names.js'
import { homeCountry } from '#domain/leads/settings.js'
import { printReading, takingFile, type FileFlags } from './import.js'
import { openFile } from './input.js'
import { printable, printRecord } from './output.js'
import { withApp } from './with-app.js'

async function importFile(path: string, options: FileFlags): Promise<void> {
  const fieldMap = parse(FieldMap, options.fieldMap ?? {})
  const file = await openFile(path)
  const report = await withApp((app, actor) =>
    importDoNotCall(app.db, app.leadWriter, actor, file, {
      ...options,
      fieldMap,
      country: homeCountry(undefined, app.config),
    }),
  ).finally(() => file.close())
  if (options.json) return printRecord(report, options)
  const { columns, warnings, rows, ...totals } = report
  printReading(report, options)
  for (const { sheet, row, errors } of rows)
    console.log(
      printable(
        `${sheet ? `${sheet}, row` : 'Row'} ${row}: ${errors.map(({ message }) => message).join('; ')}`,
      ),
    )
  printRecord(totals, options, options.dryRun ? 'This was a dry run: nothing was stored.' : undefined)
}

export function doNotCallCommand(): Command {
  const list = new Command('do-not-call')
  takingFile(list.command('import'))
    .description('list every number in a table or a bare list, each with its reason if a column gives one')
    .option('--sheet <name>', "a workbook's sheet (default: all)")
    .action(importFile)
  return list
}
