import type { Trx } from '#db/locks.js'
import { invalidField, Problem, quote } from '#domain/base/problem.js'
import { demandToHold, type Actor } from './actor.js'
import type { Role, Snapshot } from './snapshot.js'

/** The named role, if it exists and the actor holds all that it does. */
export function roleToGive({ roles }: Snapshot, actor: Actor, name: string): Role {
  const role = roles.get(name)
  if (!role) throw invalidField('role', `${quote(name)} is not one of ${[...roles.keys()].join(', ')}`)
  demandToHold(actor, role.grant, `The role ${name}`)
  return role
}

async function hasAdmin(trx: Trx): Promise<boolean> {
  const admins = (table: 'clients' | 'users') =>
    trx.selectFrom(table).select('role').where('role', '=', 'admin').where('disabled', '=', false)
  const staff = admins('users')
    .where('client_id', 'is', null)
    .where('directory_id', 'is', null)
    .where('password_hash', '<>', '')
  return (await admins('clients').unionAll(staff).executeTakeFirst()) !== undefined
}

/** Makes a change, unless it would leave neither a client nor a local user with a password and the role `admin`. */
export async function keepingAnAdmin<T>(trx: Trx, change: () => Promise<T>): Promise<T> {
  const hadOne = await hasAdmin(trx)
  const result = await change()
  if (hadOne && !(await hasAdmin(trx))) throw new Problem('last_admin', 'Make another admin first.')
  return result
}
