import type { Selectable } from 'kysely'
import type { Db } from '#db/connection.js'
import type { ClientsTable } from '#db/access-tables.js'
import type { Row } from '#db/rows.js'
import { inNetworks } from '#domain/base/networks.js'
import { builtInRoles, NO_GRANT, resolveGrant, type Grant, type RoleDefinition } from './permissions.js'

export interface Client extends Selectable<ClientsTable> {
  grant: Grant
  allowsAddress(ip: string): boolean
}

export type Role = RoleDefinition & { built_in: boolean; grant: Grant }
export type TokenKey = Row<'token_keys'>

/** Everything that authenticating a client needs, so that a request needs no query. */
export interface Snapshot {
  roles: ReadonlyMap<string, Role>
  clients: ReadonlyMap<string, Client>
  /** Oldest first. */
  tokenKeys: TokenKey[]
  apiKeysByHash: ReadonlyMap<string, Row<'api_keys'>>
  inboundUrlsByHash: ReadonlyMap<string, Row<'inbound_urls'>>
  signingKeys: ReadonlyMap<string, Row<'signing_keys'>>
  identities: Row<'identities'>[]
}

export async function loadRoles(db: Db, permissions: string[]): Promise<Map<string, Role>> {
  const custom = await db.selectFrom('roles').selectAll().execute()
  const all = [...builtInRoles(permissions), ...custom]
  const definitions = new Map(all.map((role) => [role.name, role]))
  return new Map(
    all.map((role) => [
      role.name,
      { ...role, built_in: !custom.includes(role), grant: resolveGrant(role, definitions) },
    ]),
  )
}

export async function loadSnapshot(db: Db, permissions: string[]): Promise<Snapshot> {
  const roles = await loadRoles(db, permissions)
  const clients = await db.selectFrom('clients').selectAll().execute()
  const tokenKeys = await db.selectFrom('token_keys').selectAll().orderBy('activates_at').execute()
  const apiKeys = await db.selectFrom('api_keys').selectAll().execute()
  const inboundUrls = await db.selectFrom('inbound_urls').selectAll().execute()
  const signingKeys = await db.selectFrom('signing_keys').selectAll().execute()
  const identities = await db.selectFrom('identities').selectAll().execute()

  const toClient = (row: Selectable<ClientsTable>): Client => ({
    ...row,
    grant: roles.get(row.role)?.grant ?? NO_GRANT,
    allowsAddress: row.allowed_ips.length > 0 ? inNetworks(row.allowed_ips) : () => true,
  })
  return {
    roles,
    clients: new Map(clients.map((row) => [row.client_id, toClient(row)])),
    tokenKeys,
    apiKeysByHash: new Map(apiKeys.map((key) => [key.key_hash, key])),
    inboundUrlsByHash: new Map(inboundUrls.map((url) => [url.secret_hash, url])),
    signingKeys: new Map(signingKeys.map((key) => [key.key_id, key])),
    identities,
  }
}
