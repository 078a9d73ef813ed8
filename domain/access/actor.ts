import { Problem } from '#domain/base/problem.js'
import { BUILT_IN_PERMISSIONS, NO_GRANT, type Grant, type Permission } from './permissions.js'
import type { Client } from './snapshot.js'

/** Whoever is acting: a client, a member of staff, the command line, or nobody known. */
export interface Actor extends Grant {
  type: 'client' | 'user' | 'cli' | 'guest'
  id: string
  name: string
  role: string
  /** Set for a client, and for a partner's person. With reach `own`, its leads are the only ones the actor can see. */
  client?: Client
  /** Set when the actor is a user: the hash of the session that it came with. */
  session?: string
  /** Set for a local user. While it is `required`, they hold no permission. */
  secondFactor?: 'on' | 'off' | 'required'
  /** Set when the actor wants a setting changed only if it still has one of these tags. */
  expectedTags?: string[]
}

export const GUEST: Actor = { type: 'guest', id: 'guest', name: 'guest', role: 'guest', ...NO_GRANT }

/** For what Leadgate does by itself. */
export const LEADGATE: Actor = { ...GUEST, id: 'leadgate', name: 'Leadgate', reach: 'all' }

/** The command line has the database and the secret key, so it holds everything. */
export function operator(permissions: Iterable<string> = Object.keys(BUILT_IN_PERMISSIONS)): Actor {
  const grant: Grant = { permissions: new Set(permissions), reach: 'all' }
  return { type: 'cli', id: 'cli', name: 'command line', role: 'admin', ...grant }
}

/** A client holds what its role holds now, narrowed by the scope of the credential it came with. */
export function clientActor(client: Client, scope?: string[]): Actor {
  const { permissions, reach } = client.grant
  return {
    type: 'client',
    id: client.client_id,
    name: client.name,
    role: client.role,
    permissions: scope ? new Set(scope.filter((permission) => permissions.has(permission))) : permissions,
    reach,
    client,
  }
}

export const can = (actor: Actor, permission: Permission): boolean => actor.permissions.has(permission)

/** What `client_id` is on the actor's own leads. Staff have none, and no lead has their id. */
export const ownId = (actor: Actor): string => actor.client?.client_id ?? actor.id

export const reaches = (actor: Actor, clientId: string): boolean =>
  actor.reach === 'all' || ownId(actor) === clientId

export const seesMoney = (actor: Actor, clientId: string): boolean =>
  (can(actor, 'billing:read') && reaches(actor, clientId)) ||
  (can(actor, 'stats:read') && ownId(actor) === clientId)

/** Whose word on an opt-out holds for every partner's leads. */
export const isCentre = (actor: Actor): boolean =>
  can(actor, 'dnc:add') || (can(actor, 'leads:work') && actor.reach === 'all')

export function demand(actor: Actor, permission: Permission): void {
  if (!can(actor, permission)) throw new Problem('forbidden', `This needs the permission ${permission}.`)
}

export function demandOneOf(actor: Actor, permissions: readonly Permission[]): void {
  if (!permissions.some((permission) => can(actor, permission)))
    throw new Problem('forbidden', `This needs one of the permissions ${permissions.join(', ')}.`)
}

export function demandReachAll({ reach }: Actor): void {
  if (reach !== 'all') throw new Problem('forbidden', 'This holds for every lead, so it needs reach "all".')
}

export function holdsAllOf(actor: Actor, grant: Grant): boolean {
  const reachesAsFar = grant.reach === 'own' || actor.reach === 'all'
  return reachesAsFar && [...grant.permissions].every((permission) => actor.permissions.has(permission))
}

/** Nobody hands out, or takes control of, more than they hold. */
export function demandToHold(actor: Actor, grant: Grant, holder: string): void {
  if (holdsAllOf(actor, grant)) return
  const missing = [...grant.permissions].filter((permission) => !actor.permissions.has(permission))
  throw new Problem('escalation', `${holder} holds more than you do: ${missing.join(', ') || 'reach "all"'}.`)
}
