import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import { can, type Actor } from '#domain/access/actor.js'
import type { Snapshot } from '#domain/access/snapshot.js'
import type { CallingSettings } from '#domain/calling/callable/policy.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { ALERT_KINDS, SEEN_WITH, type AlertKind } from './kinds.js'
import type { Alert, Trouble } from './schema.js'
import { brokenRules, oldRegistries, waitingLeads, waitingOptOuts } from './troubles/calling.js'
import {
  destinationsBehind,
  failingChannels,
  failingChecks,
  pausedDestinations,
} from './troubles/connections.js'
import { refusedPartners, silentPartners } from './troubles/partners.js'

export type AlertSettings = WriterSettings & CallingSettings & { PUBLIC_URL: string }

const FINDERS: Record<
  AlertKind,
  (db: Db, settings: AlertSettings, snapshot: Snapshot) => Promise<Trouble[]>
> = {
  destination_paused: pausedDestinations,
  destination_behind: destinationsBehind,
  rule_broken: brokenRules,
  check_failing: failingChecks,
  registry_old: oldRegistries,
  opt_outs_waiting: waitingOptOuts,
  leads_waiting: waitingLeads,
  partner_silent: silentPartners,
  refusals_high: refusedPartners,
  channel_failing: failingChannels,
}

/** Alerts are the centre's, so a partner sees none. */
export const kindsSeenBy = (actor: Actor): AlertKind[] =>
  ALERT_KINDS.filter(
    (kind) => actor.reach === 'all' && SEEN_WITH[kind].every((permission) => can(actor, permission)),
  )

/** What is wrong now, the gravest kind first. Nothing is stored. */
export async function listAlerts(
  db: Db,
  access: Access,
  settings: AlertSettings,
  kinds = ALERT_KINDS,
): Promise<Alert[]> {
  const snapshot = await access.current()
  const alerts: Alert[] = []
  for (const kind of kinds)
    for (const { page, ...trouble } of await FINDERS[kind](db, settings, snapshot))
      alerts.push({ kind, ...trouble, url: `${settings.PUBLIC_URL}/console/${page}` })
  return alerts
}
