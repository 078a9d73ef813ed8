import type { Command } from 'commander'
import type { Static, TObject } from 'typebox'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { ApiKey, createApiKey, NewApiKey } from '#domain/access/credentials/api-keys.js'
import {
  listCredentials,
  revokeCredential,
  type CredentialKind,
} from '#domain/access/credentials/credentials.js'
import { bindIdentity, Identity, NewIdentity } from '#domain/access/credentials/identities.js'
import { createInboundUrl, InboundUrl, NewInboundUrl } from '#domain/access/credentials/inbound-urls.js'
import { createSigningKey, SigningKey } from '#domain/access/credentials/signing-keys.js'
import { Closed } from '#domain/base/schema.js'
import { allPages } from '#domain/base/paging.js'
import type { Config } from '../config.js'
import { printing, printRecord, printTable, SHOWN_ONCE, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

function addGroup<Input extends TObject>(
  group: Command,
  kind: CredentialKind,
  schemas: { input: Input; listed: TObject },
  create: (
    access: Access,
    actor: Actor,
    clientId: string,
    input: Static<Input>,
    config: Config,
  ) => Promise<object>,
): void {
  withFlags(printing(group, 'create <client-id>', 'add one'), schemas.input).action(
    async (id: string, options: OutputOptions) => {
      const input = fromFlags(schemas.input, options)
      const made = await withApp((app, actor) => create(app.access, actor, id, input, app.config))
      printRecord(made, options, kind === 'identity' ? undefined : SHOWN_ONCE)
    },
  )

  printing(group, 'list <client-id>', 'list them').action(async (id: string, options: OutputOptions) => {
    const all = await withApp((app, actor) =>
      allPages((page) => listCredentials(app.access, actor, kind, id, page)),
    )
    printTable(all, Object.keys(schemas.listed.properties), options)
  })

  group
    .command('revoke <client-id> <id>')
    .description('revoke one')
    .action((clientId: string, id: string) =>
      withApp((app, actor) => revokeCredential(app.access, actor, kind, clientId, id)),
    )
}

export function addCredentialCommands(clients: Command): void {
  const group = (name: string, description: string) => clients.command(name).description(description)
  addGroup(
    group('api-keys', 'keys for senders that cannot do OAuth'),
    'api_key',
    { input: NewApiKey, listed: ApiKey },
    createApiKey,
  )
  addGroup(
    group('inbound-urls', 'secret URLs for senders that can be given nothing else'),
    'inbound_url',
    { input: NewInboundUrl, listed: InboundUrl },
    createInboundUrl,
  )
  addGroup(
    group('signing-keys', 'keys for signed requests'),
    'signing_key',
    { input: Closed({}), listed: SigningKey },
    createSigningKey,
  )
  addGroup(
    group('identities', 'subjects of an outside issuer that act as the client'),
    'identity',
    { input: NewIdentity, listed: Identity },
    bindIdentity,
  )
}
