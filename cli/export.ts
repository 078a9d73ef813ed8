import type { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { Command } from 'commander'
import { ExportQuery, openExport } from '#domain/reports/export.js'
import { printRecord, type OutputOptions } from './output.js'
import { progress } from './progress.js'
import { fromFlags, withFlags } from './schema-options.js'
import { writeWhole } from './whole-file.js'
import { withApp } from './with-app.js'

async function exportLeads(path: string | undefined, options: OutputOptions): Promise<void> {
  if (path && /\.xlsx?$/i.test(path))
    throw new Error('An export is CSV or NDJSON. Name the file .csv: Excel opens that.')
  const isNdjson = path ? /\.(ndjson|jsonl)$/i.test(path) : options.json
  const query = fromFlags(ExportQuery, options, { format: isNdjson ? 'ndjson' : 'csv' })
  await withApp(async (app, actor) => {
    const { total, pieces } = await openExport(app.db, actor, query, app.leadSettings)
    const bar = path || !process.stdout.isTTY ? progress('leads', total) : undefined
    let count = 0
    async function* text() {
      for await (const piece of pieces) {
        count += piece.leads
        bar?.advance(piece.leads)
        yield piece.text
      }
      bar?.end()
    }
    const write = (target: Writable) => pipeline(text, target, { end: target !== process.stdout })
    if (!path) return write(process.stdout)
    await writeWhole(path, write)
    printRecord({ file: path, leads: count }, options)
  })
}

export function exportCommand(): Command {
  const command = new Command('export')
    .argument('[file]', 'by default, standard output')
    .option('--json', 'print JSON: the leads, or with a file, the summary')
  return withFlags(command, ExportQuery).action(exportLeads)
}
