import { Command } from 'commander'
import { NewClient } from '../domain/access/client-schema.js'
import { createClient, listClients } from '../domain/access/clients.js'
import { parse } from '../domain/schema.js'
import { allPages, type OutputOptions, printing, printRecord, printTable } from './output.js'
import { withApp } from './with-app.js'

export function clientsCommand(): Command {
  const clients = new Command('clients').description(
    'manage the partners and dashboards that may call the API',
  )

  printing(clients, 'create <name>', 'create a client, and show its secret once')
    .option('--role <role>', 'partner, dashboard, agent, admin or a custom role', 'partner')
    .action(async (name: string, options: OutputOptions & { role: string }) => {
      const settings = parse(NewClient, { name, role: options.role })
      const client = await withApp((app, actor) => createClient(app.access, actor, settings))
      printRecord(client, options, 'Keep the secret now: it cannot be shown again.')
    })

  printing(clients, 'list', 'list the clients').action(async (options: OutputOptions) => {
    const all = await withApp((app, actor) => allPages((page) => listClients(app.access, actor, page)))
    printTable(all, ['client_id', 'name', 'role', 'disabled', 'test_mode', 'created_at'], options)
  })

  return clients
}
