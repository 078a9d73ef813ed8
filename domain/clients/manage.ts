import { isDeepStrictEqual } from 'node:util'
import type { Selectable } from 'kysely'
import type { ClientsTable } from '#db/access-tables.js'
import type { Db } from '#db/connection.js'
import type { Access, AccessChange } from '#domain/access/access.js'
import { demand, reaches, seesMoney, type Actor } from '#domain/access/actor.js'
import { keepingAnAdmin, roleToGive } from '#domain/access/assignment.js'
import { clientInReach, manageClient } from '#domain/access/clients.js'
import { hashSecret, newSecret } from '#domain/access/secrets.js'
import type { Client } from '#domain/access/snapshot.js'
import { prefixedId } from '#domain/base/ids.js'
import { mapPage, paginateList, type Page, type PageQuery } from '#domain/base/paging.js'
import { fieldProblem } from '#domain/base/problem.js'
import { unknownProducts } from '#domain/buying/change.js'
import { toPrices } from '#domain/buying/prices.js'
import type { AddressRules } from '#domain/outbound/addresses.js'
import { keyErrors } from './public-keys.js'
import {
  clientErrors,
  type ClientChanges,
  type ClientInfo,
  type ClientName,
  type ClientWithSecret,
  type NewClient,
} from './schema.js'

/** What a client's settings are checked against. */
export interface ClientRules {
  currency: string
  addresses: AddressRules
}

const TERMS = { prices: [], return_days: 10, returns_need_approval: false }

function toInfo(client: Selectable<ClientsTable> & Partial<Client>, actor: Actor): ClientInfo {
  const { secret_hash, secret_rotated_at, old_secrets, token_epoch, grant, allowsAddress, prices, ...info } =
    client
  return seesMoney(actor, client.client_id) ? { ...info, prices } : info
}

/** Checks the settings, and gives them as columns. Terms that are merely sent back need no permission. */
function toColumns<S extends ClientChanges>(settings: S, actor: Actor, currency: string, before?: Client) {
  const known: Partial<ClientInfo> = before ? toInfo(before, actor) : TERMS
  const isChanged = (term: keyof typeof TERMS) =>
    settings[term] !== undefined && !isDeepStrictEqual(settings[term], known[term])
  if ((Object.keys(TERMS) as (keyof typeof TERMS)[]).some(isChanged)) demand(actor, 'billing:manage')
  const { pings = 'off', ping_duplicates = false } = before ?? {}
  if (
    (settings.pings ?? pings) !== pings ||
    (settings.ping_duplicates ?? ping_duplicates) !== ping_duplicates
  )
    demand(actor, 'buying:manage')
  // A trusted partner's opt-outs go on the list, so trusting one takes the right to add to it.
  if (settings.trust_opt_outs && !before?.trust_opt_outs) demand(actor, 'dnc:add')
  const errors = [...clientErrors(settings, currency), ...keyErrors({ ...before, ...settings })]
  if (errors.length > 0) throw fieldProblem(errors)
  const { accept_if, prices, ...others } = settings
  return {
    ...others,
    accept_if: accept_if && JSON.stringify(accept_if),
    prices: prices && JSON.stringify(toPrices(prices, currency)),
  }
}

/** A price for a product that does not exist would leave its leads uncharged. */
async function demandKnownProducts(db: Db, { accept_if, prices = [] }: ClientChanges): Promise<void> {
  const errors = await unknownProducts(db, [
    ['accept_if', accept_if],
    ...prices.map(({ when }, at): [string, typeof when] => [`prices.${at}.when`, when]),
  ])
  if (errors.length > 0) throw fieldProblem(errors)
}

/** Leaves out the clients that only take a dialler's results, which belong to their destinations. */
async function clientsInReach(access: Access, actor: Actor, query: PageQuery): Promise<Page<Client>> {
  const all = [...(await access.refresh()).clients.values()]
  const diallers = await access.db.selectFrom('destinations').select('results_client_id').execute()
  const hidden = new Set(diallers.map(({ results_client_id }) => results_client_id))
  const clients = all.filter(({ client_id }) => reaches(actor, client_id) && !hidden.has(client_id))
  return paginateList(clients, query, (client) => client.client_id)
}

export const listClients = async (
  access: Access,
  actor: Actor,
  query: PageQuery,
): Promise<Page<ClientInfo>> =>
  mapPage(await clientsInReach(access, actor, query), (client) => toInfo(client, actor))

export const listClientNames = async (
  access: Access,
  actor: Actor,
  query: PageQuery,
): Promise<Page<ClientName>> =>
  mapPage(await clientsInReach(access, actor, query), ({ client_id, name, disabled, test_mode }) => ({
    client_id,
    name,
    disabled,
    test_mode,
  }))

export async function getClient(access: Access, actor: Actor, id: string): Promise<ClientInfo> {
  return toInfo(clientInReach(await access.refresh(), actor, id), actor)
}

export async function insertClient(
  change: AccessChange,
  actor: Actor,
  settings: NewClient,
  currency: string,
): Promise<ClientWithSecret> {
  const columns = toColumns(settings, actor, currency)
  await demandKnownProducts(change.trx, settings)
  roleToGive(change.before, actor, settings.role)
  const secret = newSecret('lgs')
  const client = await change.trx
    .insertInto('clients')
    .values({ ...columns, client_id: prefixedId('cl'), secret_hash: hashSecret(secret) })
    .returningAll()
    .executeTakeFirstOrThrow()
  await change.record('client.created', client.client_id, settings)
  return { ...toInfo(client, actor), client_secret: secret }
}

export async function createClient(
  access: Access,
  actor: Actor,
  settings: NewClient,
  rules: ClientRules,
): Promise<ClientWithSecret> {
  if (typeof settings.jwks_uri === 'string') await rules.addresses.check(settings.jwks_uri, 'jwks_uri')
  return access.change(actor, (change) => insertClient(change, actor, settings, rules.currency))
}

/** Creates a partner only if there is no client at all. Clients are never deleted, so that is once. */
export async function createFirstPartner(
  access: Access,
  actor: Actor,
  currency: string,
): Promise<ClientWithSecret | undefined> {
  if ((await access.current()).clients.size > 0) return undefined
  return access.change(actor, async (change) => {
    if (change.before.clients.size === 0)
      return insertClient(change, actor, { name: 'First partner', role: 'partner' }, currency)
    change.skip()
  })
}

export async function updateClient(
  access: Access,
  actor: Actor,
  id: string,
  changes: ClientChanges,
  rules: ClientRules,
): Promise<ClientInfo> {
  if (typeof changes.jwks_uri === 'string') await rules.addresses.check(changes.jwks_uri, 'jwks_uri')
  return manageClient(access, actor, id, async ({ trx, before, record, checkTag }, client) => {
    checkTag(toInfo(client, actor))
    const columns = toColumns(changes, actor, rules.currency, client)
    await demandKnownProducts(trx, changes)
    if (changes.role !== undefined) roleToGive(before, actor, changes.role)
    const updated = await keepingAnAdmin(trx, () =>
      trx
        .updateTable('clients')
        // Tokens from before a client was disabled stay dead when it is enabled again.
        .set({ ...columns, token_epoch: client.token_epoch + (changes.disabled ? 1 : 0) })
        .where('client_id', '=', id)
        .returningAll()
        .executeTakeFirstOrThrow(),
    )
    const people = trx.selectFrom('users').select('id').where('client_id', '=', id)
    if (changes.disabled) await trx.deleteFrom('sessions').where('user_id', 'in', people).execute()
    await record('client.updated', id, changes)
    return toInfo(updated, actor)
  })
}
