import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import {
  createRole,
  deleteRole,
  getRole,
  listRoles,
  NewRole,
  RoleChanges,
  RoleInfo,
  updateRole,
} from '#domain/access/roles.js'
import { PageOf, paginateList } from '#domain/base/paging.js'
import { created, forAnyOf, NO_CONTENT, noContent, Paged } from './common.js'

const config = { permission: 'roles:manage' } as const
const tags = ['Staff']
const params = Type.Object({ name: Type.String() })
const problems = ['escalation', 'conflict'] as const

const PermissionInfo = Type.Object({
  name: Type.String({ examples: ['leads:read'] }),
  description: Type.String(),
})

const roles: FastifyPluginAsyncTypebox = async (app) => {
  const { access } = app

  app.get(
    '/permissions',
    {
      config,
      schema: {
        summary: 'List permissions',
        tags,
        querystring: Paged,
        response: { 200: PageOf(PermissionInfo) },
      },
    },
    ({ query }) => {
      const permissions = [...access.permissions].map(([name, description]) => ({ name, description }))
      return paginateList(permissions, query, ({ name }) => name)
    },
  )

  app.get(
    '/roles',
    {
      config,
      schema: { summary: 'List roles', tags, querystring: Paged, response: { 200: PageOf(RoleInfo) } },
    },
    ({ query }) => listRoles(access, query),
  )

  app.get(
    '/assignable-roles',
    {
      ...forAnyOf('users:manage', 'clients:manage'),
      schema: {
        summary: 'List the roles that you may give',
        description: 'Those that hold no more than you do. With `users:manage` or `clients:manage`.',
        tags,
        querystring: Paged,
        response: { 200: PageOf(RoleInfo) },
        problems: ['forbidden'],
      },
    },
    ({ actor, query }) => listRoles(access, query, actor),
  )

  app.post(
    '/roles',
    {
      config,
      schema: { summary: 'Create a role', tags, body: NewRole, response: { 201: RoleInfo }, problems },
    },
    async ({ actor, body }, reply) =>
      created(reply, await createRole(access, actor, body), `roles/${body.name}`),
  )

  app.get(
    '/roles/:name',
    { config, schema: { summary: 'Read a role', tags, params, response: { 200: RoleInfo } } },
    ({ params }) => getRole(access, params.name),
  )

  app.patch(
    '/roles/:name',
    {
      config,
      schema: {
        summary: 'Change a role',
        tags,
        params,
        body: RoleChanges,
        response: { 200: RoleInfo },
        problems,
      },
    },
    ({ actor, params, body }) => updateRole(access, actor, params.name, body),
  )

  app.delete(
    '/roles/:name',
    { config, schema: { summary: 'Delete a role', tags, params, response: NO_CONTENT, problems } },
    ({ actor, params }, reply) => noContent(reply, deleteRole(access, actor, params.name)),
  )
}

export default roles
