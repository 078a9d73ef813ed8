import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import type { Access } from '../access.js'
import type { Actor } from '../actor.js'
import { clientInReach, manageClient } from '../clients.js'
import { API_KEY_COLUMNS } from './api-keys.js'
import { IDENTITY_COLUMNS } from './identities.js'
import { INBOUND_URL_COLUMNS } from './inbound-urls.js'

/** The further ways in that a client can have, which are all listed and revoked alike. */
const KINDS = {
  api_key: { table: 'api_keys', columns: API_KEY_COLUMNS },
  inbound_url: { table: 'inbound_urls', columns: INBOUND_URL_COLUMNS },
  signing_key: { table: 'signing_keys', columns: ['key_id', 'created_at'] },
  identity: { table: 'identities', columns: IDENTITY_COLUMNS },
} as const

export type CredentialKind = keyof typeof KINDS

export async function listCredentials(
  access: Access,
  actor: Actor,
  kind: CredentialKind,
  clientId: string,
  query: PageQuery,
): Promise<Page<Record<string, unknown>>> {
  clientInReach(await access.refresh(), actor, clientId)
  const { table, columns } = KINDS[kind]
  const rows = access.db.selectFrom(table).select(columns).where('client_id', '=', clientId)
  return paginate(rows.$castTo<Record<string, unknown>>(), query, columns[0], 'name')
}

export function revokeCredential(
  access: Access,
  actor: Actor,
  kind: CredentialKind,
  clientId: string,
  id: string,
): Promise<void> {
  const { table, columns } = KINDS[kind]
  return manageClient(access, actor, clientId, async ({ trx, record }) => {
    const removed = await trx
      .deleteFrom(table)
      .where('client_id', '=', clientId)
      .where(columns[0], '=', id)
      .returning('client_id')
      .executeTakeFirst()
    found(removed, kind.replace('_', ' '))
    await record(`${kind}.revoked`, clientId, { [columns[0]]: id })
  })
}
