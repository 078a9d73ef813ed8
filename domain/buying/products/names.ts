// A product's name is no secret from whoever sees its leads or its figures, and outlasts its deletion.
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { ProductName } from './schema.js'

const named = (db: Db) =>
  db
    .selectFrom('products')
    .select((eb) => ['products.id', eb.ref('settings', '->>').key('name').as('name'), 'deleted'])

export const productNames = (db: Db): Promise<ProductName[]> => named(db).orderBy('products.id').execute()

/** Each lead with its product, or with null. */
export async function withProducts<T extends { id: string }>(
  db: Db,
  leads: T[],
): Promise<(T & { product: ProductName | null })[]> {
  const rows = await named(db)
    .innerJoin('leads', 'leads.product_id', 'products.id')
    .select('leads.id as lead_id')
    .where('leads.id', '=', anyOf(leads.map(({ id }) => id)))
    .execute()
  const products = new Map(rows.map(({ lead_id, ...product }) => [lead_id, product]))
  return leads.map((lead) => ({ ...lead, product: products.get(lead.id) ?? null }))
}
