import type { Selectable } from 'kysely'
import type { ClientsTable } from '../../../db/tables.js'
import { prefixedId } from '../../ids.js'
import { mapPage, paginateList, type Page, type PageQuery } from '../../paging.js'
import { fieldProblem, found, invalidQuery, Problem } from '../../problem.js'
import { DAY, fromNow, isPast } from '../../time.js'
import type { Access, AccessChange } from '../access.js'
import { demandToHold, reaches, type Actor } from '../actor.js'
import { keepingAnAdmin, roleToGive } from '../assignment.js'
import { hashSecret, newSecret, sameHash } from '../secrets.js'
import type { Client, Snapshot } from '../snapshot.js'
import {
  clientErrors,
  type ClientChanges,
  type ClientInfo,
  type ClientWithSecret,
  type NewClient,
} from './schema.js'

const NO_SUCH_SECRET = hashSecret(newSecret('none'))

function toInfo(client: Selectable<ClientsTable> & Partial<Client>): ClientInfo {
  const { secret_hash, old_secret_hash, old_secret_expires_at, token_epoch, grant, allowsAddress, ...info } =
    client
  return info
}

/** An unknown id costs the same work as a wrong secret. */
export function clientWithSecret(snapshot: Snapshot, id: string, secret: string): Client | undefined {
  const client = snapshot.clients.get(id)
  const hash = hashSecret(secret)
  const oldIsGood = client?.old_secret_expires_at && !isPast(client.old_secret_expires_at)
  const matchesCurrent = sameHash(hash, client?.secret_hash ?? NO_SUCH_SECRET)
  const matchesOld = sameHash(hash, (oldIsGood && client.old_secret_hash) || NO_SUCH_SECRET)
  return (matchesCurrent || matchesOld) && !client?.disabled ? client : undefined
}

export function clientInReach(snapshot: Snapshot, actor: Actor, id: string): Client {
  return found(reaches(actor, id) ? snapshot.clients.get(id) : undefined, 'client')
}

/** The client that a new lead or webhook belongs to: the caller, or the one that it names. */
export async function ownerFor(access: Access, actor: Actor, named?: string): Promise<Client> {
  if (actor.client && (named ?? actor.id) === actor.id) return actor.client
  if (named === undefined) throw invalidQuery('client_id', 'staff must name the client that this is for')
  if (actor.reach === 'own') throw new Problem('forbidden', 'Naming another client needs reach "all".')
  return found(
    await access.find((snapshot) => snapshot.clients.get(named)),
    'client: give its id, which starts with cl_',
  )
}

/** A change to a client or its keys, by someone who holds at least what it holds. */
export function manageClient<T>(
  access: Access,
  actor: Actor,
  id: string,
  work: (change: AccessChange, client: Client) => Promise<T>,
): Promise<T> {
  return access.change(actor, (change) => {
    const client = clientInReach(change.before, actor, id)
    demandToHold(actor, client.grant, 'That client')
    return work(change, client)
  })
}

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
    .values({ ...settings, client_id: prefixedId('cl'), secret_hash: hashSecret(secret) })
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
        .set({ ...changes, token_epoch: client.token_epoch + (changes.disabled ? 1 : 0) })
        .where('client_id', '=', id)
        .returningAll()
        .executeTakeFirstOrThrow(),
    )
    await record('client.updated', id, changes)
    return toInfo(updated)
  })
}

export function revokeClientTokens(access: Access, actor: Actor, id: string): Promise<void> {
  return manageClient(access, actor, id, async ({ trx, record }, client) => {
    await trx
      .updateTable('clients')
      .set({ token_epoch: client.token_epoch + 1 })
      .where('client_id', '=', id)
      .execute()
    await record('client.tokens_revoked', id)
  })
}

export function rotateClientSecret(
  access: Access,
  actor: Actor,
  id: string,
  overlapSeconds = DAY / 1000,
): Promise<{ client_id: string; client_secret: string; old_secret_expires_at: string }> {
  return manageClient(access, actor, id, async ({ trx, record }, client) => {
    const secret = newSecret('lgs')
    const old_secret_expires_at = fromNow(overlapSeconds * 1000)
    await trx
      .updateTable('clients')
      .set({ secret_hash: hashSecret(secret), old_secret_hash: client.secret_hash, old_secret_expires_at })
      .where('client_id', '=', id)
      .execute()
    await record('client.secret_rotated', id, { overlap_seconds: overlapSeconds })
    return { client_id: id, client_secret: secret, old_secret_expires_at }
  })
}
