import type { Reach } from '#db/column-types.js'

export const BUILT_IN_PERMISSIONS = {
  'leads:create': 'Post and import leads',
  'leads:read': 'Read leads, their history and refused submissions',
  'leads:update': 'Change leads',
  'leads:delete': 'Erase leads',
  'leads:export': 'Export leads',
  'leads:work':
    "Take leads from the queue, record calls, change a lead's status, and change leads that are being worked",
  'stats:read': 'Read statistics',
  'events:read': 'Read the event feed',
  'webhooks:manage': 'Manage webhooks',
  'dnc:read': 'Read the do-not-call list',
  'dnc:add': 'Add to the do-not-call list',
  'dnc:remove': "Remove from the do-not-call list, and clear a lead's flag",
  'calling:manage': 'Manage result codes, calling rules and registries',
  'destinations:manage': 'Manage the diallers and systems that leads are sent to',
  'buying:manage': 'Manage products, buying rules, pings and checks',
  'billing:read': 'Read prices, charges, statements and costs',
  'billing:manage': 'Set prices, return leads, and enter adjustments',
  'alerts:manage': 'Choose who is told of alerts',
  'clients:manage': 'Manage clients, their keys and their forms',
  'roles:manage': 'Manage roles',
  'users:manage': 'Manage staff accounts',
  'audit:read': 'Read the audit log and the call log',
  'metrics:read': 'Read metrics',
}

/** Built in since modules could first define their own, so that one may have the same name. */
export const LATER_PERMISSIONS: string[] = [
  'calling:manage',
  'destinations:manage',
  'billing:read',
  'billing:manage',
  'buying:manage',
  'alerts:manage',
]

/** A built-in permission, or one that a module has defined. */
export type Permission = keyof typeof BUILT_IN_PERMISSIONS | (`${string}:${string}` & {})

/** Whoever holds one of these chooses clients or sees their figures, and so may read the names of those in reach. */
export const FOR_CLIENT_NAMES: Permission[] = [
  'leads:create',
  'leads:work',
  'stats:read',
  'billing:read',
  'billing:manage',
  'buying:manage',
  'webhooks:manage',
  'clients:manage',
  'users:manage',
  'audit:read',
]

export const FOR_PRODUCT_NAMES: Permission[] = ['leads:read', 'destinations:manage', ...FOR_CLIENT_NAMES]

export interface RoleDefinition {
  name: string
  description: string | null
  allow: string[]
  deny: string[]
  inherits: string[]
  reach: Reach
}

/** What a role amounts to. */
export interface Grant {
  permissions: ReadonlySet<string>
  reach: Reach
}

export const NO_GRANT: Grant = { permissions: new Set(), reach: 'own' }

export function builtInRoles(everyPermission: string[]): RoleDefinition[] {
  const role = (name: string, description: string, reach: Reach, rest: Partial<RoleDefinition>) => ({
    name,
    description,
    reach,
    allow: [],
    deny: [],
    inherits: [],
    ...rest,
  })
  const reading = ['leads:read', 'leads:export', 'stats:read', 'events:read']
  return [
    role('guest', 'Public routes only', 'own', {}),
    role('partner', 'Posts and reads its own leads', 'own', {
      allow: [...reading, 'leads:create', 'leads:update', 'leads:delete', 'webhooks:manage'],
    }),
    role('dashboard', 'Reads every lead', 'all', { allow: reading }),
    role('agent', 'Works every lead', 'all', {
      inherits: ['dashboard'],
      deny: ['leads:export'],
      allow: ['leads:update', 'leads:work', 'dnc:read', 'dnc:add'],
    }),
    role('admin', 'Holds everything', 'all', { allow: everyPermission }),
  ]
}

/** Every role that the named ones inherit from, at any distance, and the named ones themselves. */
export function lineage(names: string[], roles: ReadonlyMap<string, RoleDefinition>): Set<string> {
  const seen = new Set(names)
  for (const name of seen) for (const parent of roles.get(name)?.inherits ?? []) seen.add(parent)
  return seen
}

/** A deny anywhere in the lineage wins. Reach is the role's own, and is not inherited. */
export function resolveGrant(role: RoleDefinition, roles: ReadonlyMap<string, RoleDefinition>): Grant {
  const family = [...lineage([role.name], roles)].flatMap((name) => roles.get(name) ?? [])
  const denied = new Set(family.flatMap(({ deny }) => deny))
  const allowed = family.flatMap(({ allow }) => allow).filter((permission) => !denied.has(permission))
  return { permissions: new Set(allowed.sort()), reach: role.reach }
}

/** Scopes are separated by spaces, or by the commas that some clients send. */
export const splitScope = (scope: string): string[] => [...new Set(scope.match(/[^\s,]+/g))]
