import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import { productNames } from '#domain/buying/products/names.js'

/** The names of the groups whose keys are ids. */
export async function namesBy(
  db: Db,
  access: Access,
  group: string,
): Promise<ReadonlyMap<string, { name: string }>> {
  if (group === 'client') return (await access.current()).clients
  return new Map(group === 'product' ? (await productNames(db)).map((product) => [product.id, product]) : [])
}
