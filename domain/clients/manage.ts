import type { Selectable } from 'kysely'
import type { ClientsTable } from '#db/tables.js'
import type { Access, AccessChange } from '#domain/access/access.js'
import { reaches, type Actor } from '#domain/access/actor.js'
import { keepingAnAdmin, roleToGive } from '#domain/access/assignment.js'
import { clientInReach, manageClient } from '#domain/access/clients.js'
import { hashSecret, newSecret } from '#domain/access/secrets.js'
import type { Client } from '#domain/access/snapshot.js'
import { prefixedId } from '#domain/base/ids.js'
import { mapPage, paginateList, type Page, type PageQuery } from '#domain/base/paging.js'
import { fieldProblem } from '#domain/base/problem.js'
import {
  clientErrors,
  type ClientChanges,
  type ClientInfo,
  type ClientWithSecret,
  type NewClient,
} from './schema.js'

function toInfo(client: Selectable<ClientsTable> & Partial<Client>): ClientInfo {
  const { secret_hash, old_secret_hash, old_secret_expires_at, token_epoch, grant, allowsAddress, ...info } =
    client
  return info
}

const toColumns = <S extends ClientChanges>({ accept_if, ...settings }: S) => ({
  ...settings,
  accept_if: accept_if && JSON.stringify(accept_if),
})

function checkSettings(settings: ClientChanges): void {
  const errors = clientErrors(settings)
  if (errors.length > 0) throw fieldProblem(errors)
}

export async function listClients(access: Access, actor: Actor, query: PageQuery): Promise<Page<ClientInfo>> {
  const clients = [...(await access.refresh()).clients.values()].filter((c) => reaches(actor, c.client_id))
  return mapPage(
    paginateList(clients, query, (client) => client.client_id),
    toInfo,
  )
}

export async function getClient(access: Access, actor: Actor, id: string): Promise<ClientInfo> {
  return toInfo(clientInReach(await access.refresh(), actor, id))
}

async function insertClient(
  change: AccessChange,
  actor: Actor,
  settings: NewClient,
): Promise<ClientWithSecret> {
  checkSettings(settings)
  roleToGive(change.before, actor, settings.role)
  const secret = newSecret('lgs')
  const client = await change.trx
    .insertInto('clients')
    .values({ ...toColumns(settings), client_id: prefixedId('cl'), secret_hash: hashSecret(secret) })
    .returningAll()
    .executeTakeFirstOrThrow()
  await change.record('client.created', client.client_id, settings)
  return { ...toInfo(client), client_secret: secret }
}

export function createClient(access: Access, actor: Actor, settings: NewClient): Promise<ClientWithSecret> {
  return access.change(actor, (change) => insertClient(change, actor, settings))
}

/** Creates a partner only if there is no client at all. Clients are never deleted, so that is once. */
export async function createFirstPartner(
  access: Access,
  actor: Actor,
): Promise<ClientWithSecret | undefined> {
  if ((await access.current()).clients.size > 0) return undefined
  return access.change(actor, async (change) =>
    change.before.clients.size > 0
      ? undefined
      : insertClient(change, actor, { name: 'First partner', role: 'partner' }),
  )
}

export function updateClient(
  access: Access,
  actor: Actor,
  id: string,
  changes: ClientChanges,
): Promise<ClientInfo> {
  return manageClient(access, actor, id, async ({ trx, before, record }, client) => {
    checkSettings(changes)
    if (changes.role !== undefined) roleToGive(before, actor, changes.role)
    const updated = await keepingAnAdmin(trx, () =>
      trx
        .updateTable('clients')
        // Tokens from before a client was disabled stay dead when it is enabled again.
        .set({ ...toColumns(changes), token_epoch: client.token_epoch + (changes.disabled ? 1 : 0) })
        .where('client_id', '=', id)
        .returningAll()
        .executeTakeFirstOrThrow(),
    )
    await record('client.updated', id, changes)
    return toInfo(updated)
  })
}
