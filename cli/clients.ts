import { Command } from 'commander'
import { revokeClientTokens, rotateClientSecret, SecretRotation } from '#domain/access/clients.js'
import { addressesOf } from '#domain/access/logs/calls.js'
import { createClient, getClient, listClients, updateClient } from '#domain/clients/manage.js'
import { ClientChanges, NewClient } from '#domain/clients/schema.js'
import { allPages } from '#domain/base/paging.js'
import { addCredentialCommands } from './client-credentials.js'
import { printing, printRecord, printTable, SHOWN_ONCE, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

async function update(id: string, changes: ClientChanges, options: OutputOptions): Promise<void> {
  printRecord(
    await withApp((app, actor) => updateClient(app.access, actor, id, changes, app.clientRules)),
    options,
  )
}

export function clientsCommand(): Command {
  const clients = new Command('clients')

  withFlags(
    printing(clients, 'create <name>', 'create a client (a partner, unless --role says otherwise)'),
    NewClient,
    ['name'],
  ).action(async (name: string, options: OutputOptions) => {
    const settings = fromFlags(NewClient, options, { name, role: 'partner' })
    printRecord(
      await withApp((app, actor) => createClient(app.access, actor, settings, app.clientRules)),
      options,
      SHOWN_ONCE,
    )
  })

  printing(clients, 'list', 'list the clients').action(async (options: OutputOptions) => {
    const all = await withApp((app, actor) => allPages((page) => listClients(app.access, actor, page)))
    printTable(all, ['client_id', 'name', 'role', 'disabled', 'test_mode', 'created_at'], options)
  })

  printing(clients, 'show <client-id>', "show a client's settings").action(
    async (id: string, options: OutputOptions) => {
      printRecord(await withApp((app, actor) => getClient(app.access, actor, id)), options)
    },
  )

  withFlags(printing(clients, 'update <client-id>', "change a client's settings"), ClientChanges).action(
    (id: string, options: OutputOptions) => update(id, fromFlags(ClientChanges, options), options),
  )

  printing(clients, 'disable <client-id>', 'shut a client out, and end its tokens').action(
    (id: string, options: OutputOptions) => update(id, { disabled: true }, options),
  )

  printing(clients, 'enable <client-id>', 'let a disabled client in again').action(
    (id: string, options: OutputOptions) => update(id, { disabled: false }, options),
  )

  withFlags(printing(clients, 'rotate-secret <client-id>', 'issue a new secret'), SecretRotation).action(
    async (id: string, options: OutputOptions) => {
      const { overlap_seconds } = fromFlags(SecretRotation, options)
      printRecord(
        await withApp((app, actor) => rotateClientSecret(app.access, actor, id, overlap_seconds)),
        options,
        SHOWN_ONCE,
      )
    },
  )

  clients
    .command('revoke-tokens <client-id>')
    .description('end every access token and refresh token that a client holds')
    .action((id: string) => withApp((app, actor) => revokeClientTokens(app.access, actor, id)))

  printing(clients, 'addresses <client-id>', 'list where a client has called from').action(
    async (id: string, options: OutputOptions) => {
      const seen = await withApp(async (app, actor) =>
        addressesOf(app.db, (await getClient(app.access, actor, id)).client_id),
      )
      if (options.json) return printRecord(seen, options)
      printTable(seen.data, ['ip', 'calls', 'first_seen_at', 'last_seen_at'], options)
      if (seen.unusual)
        console.log(`\n${seen.new_in_last_day} new addresses in a day: the secret may be shared or leaked.`)
    },
  )

  addCredentialCommands(clients)
  return clients
}
