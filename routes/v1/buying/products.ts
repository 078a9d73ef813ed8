import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { FOR_PRODUCT_NAMES } from '#domain/access/permissions.js'
import { PageOf } from '#domain/base/paging.js'
import { possibleAgents } from '#domain/buying/products/agents.js'
import { productNames } from '#domain/buying/products/names.js'
import {
  createProduct,
  deleteProduct,
  getProduct,
  listProducts,
  updateProduct,
} from '#domain/buying/products/products.js'
import { Agent, NewProduct, Product, ProductChanges, ProductName } from '#domain/buying/products/schema.js'
import { readerFor } from '#plugins/callers.js'
import { ById, created, forAnyOf, ListOf, NO_CONTENT, noContent, Paged } from '../common.js'

const config = { permission: 'buying:manage' } as const
const tags = ['Buying']
const one = { tags, params: ById }

const products: FastifyPluginAsyncTypebox = async (app) => {
  const { db } = app

  app.get(
    '/products',
    {
      config,
      schema: { summary: 'List products', tags, querystring: Paged, response: { 200: PageOf(Product) } },
    },
    (request) => listProducts(readerFor(request), request.actor, request.query),
  )

  app.post(
    '/products',
    {
      config,
      schema: {
        summary: 'Create a product',
        description: 'It is for the leads that come after it.',
        tags,
        body: NewProduct,
        response: { 201: Product },
        problems: ['conflict'],
      },
    },
    async ({ actor, body }, reply) => {
      const product = await createProduct(db, actor, body, app.config)
      return created(reply, product, `products/${product.id}`)
    },
  )

  app.get(
    '/products/:id',
    { config, schema: { ...one, summary: 'Read a product', response: { 200: Product } } },
    (request) => getProduct(readerFor(request), request.actor, request.params.id),
  )

  app.patch(
    '/products/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Change a product',
        body: ProductChanges,
        response: { 200: Product },
        problems: ['conflict'],
      },
    },
    ({ actor, params, body }) => updateProduct(db, actor, params.id, body, app.config),
  )

  app.delete(
    '/products/:id',
    {
      config,
      schema: {
        ...one,
        summary: 'Delete a product',
        description: 'Its leads, figures and statements keep its name.',
        response: NO_CONTENT,
      },
    },
    ({ actor, params }, reply) => noContent(reply, deleteProduct(db, actor, params.id)),
  )

  app.get(
    '/product-names',
    {
      ...forAnyOf(...FOR_PRODUCT_NAMES),
      schema: {
        summary: "List the products' names",
        description: 'Deleted ones too. It is for whoever sees leads or their figures.',
        tags,
        response: { 200: ListOf(ProductName) },
        problems: ['forbidden'],
      },
    },
    async (request) => ({ data: await productNames(readerFor(request)) }),
  )

  app.get(
    '/agents',
    {
      config,
      schema: {
        summary: "List who can be a product's agents",
        tags,
        response: { 200: ListOf(Agent) },
      },
    },
    async (request) => ({ data: await possibleAgents(readerFor(request), app.access, request.actor) }),
  )
}

export default products
