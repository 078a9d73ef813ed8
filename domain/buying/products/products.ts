import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import { prefixedId } from '#domain/base/ids.js'
import { mapPage, paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { fieldProblem, found, invalidField, note, Problem, quote } from '#domain/base/problem.js'
import { conditionFaults } from '#domain/leads/condition-faults.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { changeBuying, faultsIn } from '../change.js'
import { isOnProduct } from '../offer.js'
import { strangersAmong } from './agents.js'
import type { NewProduct, Product, ProductChanges } from './schema.js'
import { scriptErrors } from './scripts.js'

const DEFAULTS = { when: [], priority: 1, duplicate_days: null, accept_if: [], script: null, agents: [] }

const live = (db: Db) => db.selectFrom('products').selectAll().where('deleted', 'is', false)
const toProduct = ({ id, settings, created_at }: Row<'products'>): Product => ({
  id,
  ...settings,
  created_at,
})

export async function listProducts(db: Db, actor: Actor, page: PageQuery): Promise<Page<Product>> {
  demandReachAll(actor)
  return mapPage(await paginate(live(db), page, 'id', 'name', 'asc'), toProduct)
}

export async function getProduct(db: Db, actor: Actor, id: string): Promise<Product> {
  demandReachAll(actor)
  return toProduct(found(await live(db).where('id', '=', id).executeTakeFirst(), 'product'))
}

/** Checks only what is changed, so that an agent who has left stops no other change. */
async function check(db: Db, changes: ProductChanges, { DEFAULT_COUNTRY }: LeadSettings, old?: Product) {
  const { name, when = [], accept_if, agents = [] } = changes
  const circular = when.findIndex(isOnProduct)
  const strangers = await strangersAmong(
    db,
    agents.filter((id) => !old?.agents.includes(id)),
  )
  const errors = [
    ...(circular < 0
      ? await faultsIn(db, 'when', when, DEFAULT_COUNTRY)
      : [note(`when.${circular}`, 'never', 'a lead has no product until one is chosen')]),
    ...(await faultsIn(db, 'accept_if', accept_if, DEFAULT_COUNTRY)),
    ...strangers.map((id) => note('agents', 'invalid', `${quote(id)} is not the id of a user or a client`)),
  ]
  if (errors.length > 0) throw fieldProblem(errors)
  const { when: chosenBy = [], accept_if: acceptedBy = [] } = { ...old, ...changes }
  if (
    conditionFaults('', [...chosenBy, ...acceptedBy], DEFAULT_COUNTRY).some(({ message }) =>
      message.includes('together'),
    )
  )
    throw invalidField('accept_if', 'refuses every lead that would get this product')
  // A second one would take no leads, and is what a request that is sent twice would make.
  const isNamesake = ({ id, settings }: Row<'products'>) =>
    id !== old?.id && settings.name.trim().toLowerCase() === name?.trim().toLowerCase()
  if ((await live(db).execute()).some(isNamesake))
    throw new Problem('conflict', `There is a product named ${quote(name ?? '')} already.`)
}

async function demandSoundScript({ script }: ProductChanges): Promise<void> {
  const errors = await scriptErrors(script)
  if (errors.length > 0) throw fieldProblem(errors)
}

export async function createProduct(
  db: Db,
  actor: Actor,
  sent: NewProduct,
  centre: LeadSettings,
): Promise<Product> {
  await demandSoundScript(sent)
  return changeBuying(db, actor, async ({ trx, record }) => {
    await check(trx, sent, centre)
    const row = await trx
      .insertInto('products')
      .values({ id: prefixedId('pr'), settings: { ...DEFAULTS, ...sent } })
      .returningAll()
      .executeTakeFirstOrThrow()
    await record('product.created', row.id, sent)
    return toProduct(row)
  })
}

function store(db: Db, { id, created_at, ...settings }: Product, deleted = false) {
  return db
    .updateTable('products')
    .set({ settings, deleted })
    .where('id', '=', id)
    .returningAll()
    .executeTakeFirstOrThrow()
}

export async function updateProduct(
  db: Db,
  actor: Actor,
  id: string,
  changes: ProductChanges,
  centre: LeadSettings,
): Promise<Product> {
  await demandSoundScript(changes)
  return changeBuying(db, actor, async ({ trx, record, checkTag }) => {
    const old = checkTag(await getProduct(trx, actor, id))
    await check(trx, changes, centre, old)
    await record('product.updated', id, changes)
    return toProduct(await store(trx, { ...old, ...changes }))
  })
}

/** Its leads keep its name and its script, and the queue gives them to any agent. */
export function deleteProduct(db: Db, actor: Actor, id: string): Promise<void> {
  return changeBuying(db, actor, async ({ trx, record }) => {
    const product = await getProduct(trx, actor, id)
    await record('product.deleted', id, product)
    await store(trx, { ...product, agents: [] }, true)
  })
}
