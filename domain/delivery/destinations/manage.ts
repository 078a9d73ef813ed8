import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import type { Vault } from '#domain/access/vault.js'
import { NIL_ID, prefixedId, randomId } from '#domain/base/ids.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import type { AddressRules } from '#domain/outbound/addresses.js'
import type { Secrets } from '#domain/outbound/schema.js'
import { forAudit, merged, secretsOf, toColumns } from '#domain/outbound/settings.js'
import { validateSettings } from './validation.js'
import { DEFAULTS, presetSettings, PRESETS } from './presets/presets.js'
import type { Destination, DestinationChanges, NewDestination, Settings } from './schema.js'
import { tryAgainNow } from './waits.js'

export type DestinationRow = Omit<Row<'destinations'>, 'settings'> & { settings: Settings }

// Changes take the leads lock, so each lead is routed entirely by the old settings or entirely by the new ones.
const DESTINATIONS: SettingsKind = { lock: 'leads', needsReachAll: true }

/** The settings that bear on leads which the destination has been given already. */
const bearingOnHandoffs = ({ disabled, dials, group, agents_take_rest, stop, update, find }: Settings) =>
  JSON.stringify([disabled, dials, group, agents_take_rest, !!stop, stop?.by_number, !!update, !!find])

// The number is limited because every new lead is checked against every destination.
const MAX_DESTINATIONS = 100

const notDeleted = (db: Db) =>
  db.selectFrom('destinations').selectAll().where('deleted', '=', false).$castTo<DestinationRow>()

export const storedDestination = async (db: Db, id: string): Promise<DestinationRow> =>
  found(await notDeleted(db).where('id', '=', id).executeTakeFirst(), 'destination')

function toDestination(vault: Vault, row: DestinationRow): Destination {
  return {
    id: row.id,
    ...row.settings,
    results_client_id: row.results_client_id,
    secret_names: Object.keys(secretsOf(vault, row)),
    created_at: row.created_at,
  }
}

export async function listDestinations({ db, vault }: Access, query: PageQuery): Promise<Page<Destination>> {
  return mapPage(await paginate(notDeleted(db), query, 'id', 'name', 'asc'), (row) =>
    toDestination(vault, row),
  )
}

export async function getDestination({ db, vault }: Access, id: string): Promise<Destination> {
  return toDestination(vault, await storedDestination(db, id))
}

function fromPreset({ preset: name, ...given }: Omit<NewDestination, 'secrets'>, secrets: Secrets): Settings {
  const preset = name === undefined ? {} : presetSettings(name, secrets)
  if (!preset) throw invalidField('preset', `must be one of ${PRESETS.map((one) => one.name).join(', ')}`)
  const url = given.url ?? preset.url
  if (url === undefined) throw invalidField('url', 'is required')
  const settings: Settings = { ...DEFAULTS, ...preset, ...given, url, preset: name ?? null }
  if (preset.fields && !Array.isArray(given.fields)) settings.fields = merged(preset.fields, given.fields)
  settings.headers = merged(preset.headers, given.headers)
  if (settings.format === 'query' && !given.method) settings.method = 'GET'
  return settings
}

export async function createDestination(
  access: Access,
  addresses: AddressRules,
  actor: Actor,
  sent: NewDestination,
): Promise<Destination> {
  const { secrets: given, ...rest } = sent
  const secrets = merged<string>({}, given)
  const id = prefixedId('dst')
  const settings = fromPreset(rest, secrets)
  await validateSettings(settings, secrets, addresses)
  await changeSettings(access.db, actor, DESTINATIONS, async ({ trx, record }) => {
    if ((await notDeleted(trx).execute()).length >= MAX_DESTINATIONS)
      throw new Problem('conflict', `There can be ${MAX_DESTINATIONS} destinations.`)
    await trx
      .insertInto('destinations')
      .values({ id, ...toColumns(access.vault, settings, secrets), created_at: fromNow(0) })
      .execute()
    await record('destination.created', id, forAudit(settings, sent))
  })
  return getDestination(access, id)
}

/** Someone who changes a paused destination has presumably fixed it, so it is probed again at once. */
export async function updateDestination(
  access: Access,
  addresses: AddressRules,
  actor: Actor,
  id: string,
  sent: DestinationChanges,
): Promise<Destination> {
  const { secrets: given, ...changes } = sent
  const before = await storedDestination(access.db, id)
  const settings = { ...before.settings, ...changes }
  const secrets = merged<string>(secretsOf(access.vault, before), given)
  // A change that only disables it is not validated, so that it works even if the address is no longer allowed.
  if (Object.keys(sent).join() !== 'disabled' || !sent.disabled)
    await validateSettings(settings, secrets, addresses)

  const isStored = await changeSettings(access.db, actor, DESTINATIONS, async (change) => {
    const current = await storedDestination(change.trx, id)
    change.checkTag(toDestination(access.vault, current))
    // Validation queries DNS, so it ran before the lock was taken. If the settings have changed since, start again.
    if (current.revision !== before.revision) {
      change.skip()
      return false
    }
    await change.trx
      .updateTable('destinations')
      .set({
        ...toColumns(access.vault, settings, secrets),
        credit: 0,
        ...(bearingOnHandoffs(settings) !== bearingOnHandoffs(before.settings) && { review_after: NIL_ID }),
        ...(!(settings.share_list && settings.opt_out) && { shared_through: null }),
      })
      .where('id', '=', id)
      .execute()
    await tryAgainNow(change.trx, id)
    await change.record(
      'destination.updated',
      id,
      forAudit(settings, sent),
      forAudit(before.settings, sent, before.settings),
    )
    return true
  })
  return isStored ? getDestination(access, id) : updateDestination(access, addresses, actor, id, sent)
}

/** Keeps only the settings that say who has its leads now. Its result URLs stop working. */
export async function deleteDestination(access: Access, actor: Actor, id: string): Promise<void> {
  const { results_client_id } = await storedDestination(access.db, id)
  if (results_client_id)
    await access.change(actor, async ({ trx, record }) => {
      await trx.deleteFrom('inbound_urls').where('client_id', '=', results_client_id).execute()
      await record('destination.result_urls_revoked', id)
    })
  await changeSettings(access.db, actor, DESTINATIONS, async ({ trx, record }) => {
    const { name, group, dials, agents_take_rest } = (await storedDestination(trx, id)).settings
    const settings = JSON.stringify({
      ...DEFAULTS,
      name,
      group,
      dials,
      agents_take_rest,
      url: '',
      disabled: true,
    })
    await trx
      .updateTable('destinations')
      .set({ settings, sealed_secrets: null, revision: randomId(), deleted: true, review_after: NIL_ID })
      .where('id', '=', id)
      .execute()
    const untold = trx.selectFrom('notices').select('lead_id').where('destination_id', '=', id)
    await trx
      .updateTable('handoffs')
      .set({ opt_out: 'failed' })
      .where('destination_id', '=', id)
      .where('lead_id', 'in', untold)
      .execute()
    await trx.deleteFrom('notices').where('destination_id', '=', id).execute()
    await trx.deleteFrom('channels').where('destination_id', '=', id).execute()
    await record('destination.deleted', id, { name })
  })
}
