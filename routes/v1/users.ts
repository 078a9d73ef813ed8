import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { Invitation, invite } from '#domain/access/staff/invitations.js'
import { removeSecondFactor } from '#domain/access/staff/second-factor.js'
import {
  createUser,
  deleteUser,
  getUser,
  listUsers,
  NewUser,
  updateUser,
  User,
  UserChanges,
} from '#domain/access/staff/users.js'
import { PageOf, pageParameters } from '#domain/base/paging.js'
import { Closed } from '#domain/base/schema.js'
import { ById, created, NO_CONTENT, noContent } from './common.js'

const config = { permission: 'users:manage' } as const
const tags = ['Staff']
const problems = ['escalation', 'last_admin'] as const

const users: FastifyPluginAsyncTypebox = async (app) => {
  const { access, db } = app

  app.get(
    '/users',
    {
      config,
      schema: {
        summary: 'List users',
        tags,
        querystring: Closed({ client_id: Type.Optional(Type.String()), ...pageParameters }),
        response: { 200: PageOf(User) },
      },
    },
    ({ query }) => listUsers(db, query),
  )

  app.post(
    '/users',
    {
      config,
      schema: {
        summary: 'Create a user',
        tags,
        body: NewUser,
        response: { 201: User },
        problems: ['escalation', 'conflict'],
      },
    },
    async ({ actor, body }, reply) => {
      const user = await createUser(access, actor, body)
      return created(reply, user, `users/${user.id}`)
    },
  )

  app.get(
    '/users/:id',
    { config, schema: { summary: 'Read a user', tags, params: ById, response: { 200: User } } },
    ({ params }) => getUser(db, { id: params.id }),
  )

  app.patch(
    '/users/:id',
    {
      config,
      schema: {
        summary: 'Change a user',
        description: "A new password ends the user's other sessions.",
        tags,
        params: ById,
        body: UserChanges,
        response: { 200: User },
        problems,
      },
    },
    ({ actor, params, body }) => updateUser(access, actor, params.id, body),
  )

  app.post(
    '/users/:id/invitation',
    {
      config,
      schema: {
        summary: 'Invite a user',
        description:
          'Gives a link with which they choose a password, once, within a week. With SMTP_URL, it is also sent to their `email`.',
        tags,
        params: ById,
        response: { 201: Invitation },
        problems: ['escalation', 'conflict'],
      },
    },
    async ({ actor, params }, reply) => created(reply, await invite(access, actor, params.id, app.config)),
  )

  app.delete(
    '/users/:id/second-factor',
    {
      config,
      schema: {
        summary: "Reset a user's second factor",
        tags,
        params: ById,
        response: NO_CONTENT,
        problems: ['escalation'],
      },
    },
    ({ actor, params }, reply) => noContent(reply, removeSecondFactor(access, actor, params.id)),
  )

  app.delete(
    '/users/:id',
    { config, schema: { summary: 'Delete a user', tags, params: ById, response: NO_CONTENT, problems } },
    ({ actor, params }, reply) => noContent(reply, deleteUser(access, actor, params.id)),
  )
}

export default users
