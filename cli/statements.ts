import { pipeline } from 'node:stream/promises'
import { Command } from 'commander'
import { parse } from '#domain/base/schema.js'
import { listEntries, statementCsv } from '#domain/billing/entries.js'
import { getStatement, listStatements, StatementQuery, thisMonth } from '#domain/billing/statements.js'
import { printTable, type OutputOptions } from './output.js'
import { writeWhole } from './whole-file.js'
import { withApp } from './with-app.js'

interface Options extends OutputOptions {
  month?: string
  client?: string
  csv?: string
}

async function showStatements({ client, csv, ...options }: Options): Promise<void> {
  const query = parse(StatementQuery, { month: options.month })
  if (csv && !client) throw new Error('--csv holds the entries of one partner. Name it with --client.')
  const statements = await withApp(async ({ db, access, config }, actor) => {
    const month = query.month ?? thisMonth(config)
    if (!client) return listStatements(db, access, actor, month)
    const { data } = await getStatement(db, access, actor, client, month, config.CURRENCY)
    const lines = statementCsv((page) => listEntries(db, client, month, page), config.TIMEZONE)
    if (csv) await writeWhole(csv, (file) => pipeline(lines, file))
    return data
  })
  if (options.json) return printTable(statements, [], options)
  const rows = statements.map((one) => ({
    ...one,
    leads: one.charged.count,
    charged: one.charged.amount,
    credits: one.credited.count,
    credited: one.credited.amount,
  }))
  printTable(
    rows,
    [
      'month',
      'client_id',
      'name',
      'leads',
      'charged',
      'credits',
      'credited',
      'adjusted',
      'due',
      'currency',
      'brought_forward',
      'to_pay',
    ],
    options,
  )
}

export function statementsCommand(): Command {
  return new Command('statements')
    .option('--month <month>', 'such as 2026-03 (default: this month so far)')
    .option('--client <id>', 'only this partner')
    .option('--csv <file>', "also write that partner's entries to a file")
    .option('--json', 'print JSON')
    .action(showStatements)
}
