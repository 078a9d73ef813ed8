import type { Db } from '#db/connection.js'
import { anyOf, literal } from '#db/fragments.js'
import { can, demand, ownId, seesMoney, type Actor } from '#domain/access/actor.js'
import type { Charge } from '#domain/leads/schema.js'

/** The one client whose money the actor may see, or undefined for every client's. Anyone else is refused. */
export function demandToSeeMoney(actor: Actor): string | undefined {
  const isPartner = actor.client && (actor.reach === 'own' || actor.client.prices.length > 0)
  if (!can(actor, 'billing:read')) demand(actor, isPartner ? 'stats:read' : 'billing:read')
  return can(actor, 'billing:read') && actor.reach === 'all' ? undefined : ownId(actor)
}

/** Each item with its lead's charge, where the actor may see that. It is null for a lead that has none. */
export async function withCharges<T extends { client_id: string }>(
  db: Db,
  actor: Actor,
  items: T[],
  leadIdOf: (item: T) => string,
): Promise<(T & { charge?: Charge | null })[]> {
  const rows = await db
    .selectFrom('ledger')
    .select((eb) => ['lead_id', eb.cast<string>('amount', 'text').as('price'), 'currency'])
    .where('lead_id', '=', anyOf(items.map(leadIdOf)))
    .where('kind', '=', literal('charge'))
    .execute()
  const charges = new Map(rows.map(({ lead_id, ...charge }) => [lead_id, charge]))
  return items.map((item) =>
    seesMoney(actor, item.client_id) ? { ...item, charge: charges.get(leadIdOf(item)) ?? null } : item,
  )
}
