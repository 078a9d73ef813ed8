import { Command } from 'commander'
import { AuditQuery, listAudit } from '#domain/access/logs/audit.js'
import { CallQuery, listCalls } from '#domain/access/logs/calls.js'
import { printing, printTable, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

export function logsCommand(): Command {
  const logs = new Command('logs')

  withFlags(printing(logs, 'audit', 'who changed access, or erased or exported what'), AuditQuery, [
    'cursor',
  ]).action(async (options: OutputOptions) => {
    const { data } = await withApp((app, actor) =>
      listAudit(app.db, actor, fromFlags(AuditQuery, options), app.config.TIMEZONE),
    )
    printTable(data, ['created_at', 'actor_name', 'action', 'target', 'details'], options)
  })

  withFlags(printing(logs, 'calls', 'who called what, from where'), CallQuery, ['cursor']).action(
    async (options: OutputOptions) => {
      const { data } = await withApp((app, actor) => listCalls(app.db, actor, fromFlags(CallQuery, options)))
      printTable(
        data,
        ['created_at', 'client_id', 'user_id', 'ip', 'method', 'route', 'status', 'duration_ms'],
        options,
      )
    },
  )

  return logs
}
