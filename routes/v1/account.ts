import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import Type from 'typebox'
import {
  beginSecondFactor,
  confirmSecondFactor,
  removeSecondFactor,
  takeCode,
} from '#domain/access/staff/second-factor.js'
import { endOwnSession, ownSessions, SessionInfo } from '#domain/access/staff/sessions.js'
import { demandOwnPassword, getUser, Password, updateUser, UserEmail } from '#domain/access/staff/users.js'
import { invalidField } from '#domain/base/problem.js'
import { Closed } from '#domain/base/schema.js'
import { ById, created, ListOf, NO_CONTENT, noContent } from './common.js'

const config = { permission: 'authenticated' } as const
const tags = ['Staff']
const typed = Type.String({ maxLength: 1000 })

/** A user's own password, e-mail, second factor and sessions. */
const account: FastifyPluginAsyncTypebox = async (app) => {
  const { access, db, passwordGuesses: guesses } = app

  async function checkPassword(
    request: FastifyRequest & { body: { current_password: string } },
    reply: FastifyReply,
  ): Promise<void> {
    await guesses.count(request, reply)
    await demandOwnPassword(db, request.actor, request.body.current_password)
    await guesses.refund(request)
  }

  app.put(
    '/me/password',
    {
      config,
      schema: {
        summary: 'Change your password',
        description: 'For staff. Ends your other sessions.',
        tags,
        body: Closed({ current_password: typed, password: Password }),
        response: NO_CONTENT,
      },
    },
    async (request, reply) => {
      await checkPassword(request, reply)
      await updateUser(access, request.actor, request.actor.id, { password: request.body.password })
      return reply.code(204).send(undefined)
    },
  )

  app.get(
    '/me/email',
    {
      config,
      schema: {
        summary: 'Read your e-mail',
        tags,
        response: { 200: Type.Object({ email: UserEmail }) },
        problems: ['not_found'],
      },
    },
    ({ actor }) => getUser(db, { id: actor.id }),
  )

  app.put(
    '/me/email',
    {
      config,
      schema: {
        summary: 'Change your e-mail',
        tags,
        body: Closed({ current_password: typed, email: UserEmail }),
        response: NO_CONTENT,
      },
    },
    async (request, reply) => {
      await checkPassword(request, reply)
      await updateUser(access, request.actor, request.actor.id, { email: request.body.email })
      return reply.code(204).send(undefined)
    },
  )

  app.post(
    '/me/second-factor',
    {
      config,
      schema: {
        summary: 'Begin a second factor',
        description: 'Gives the secret for an authenticator app, also as the URI for a QR code.',
        tags,
        body: Closed({ current_password: typed }),
        response: { 201: Type.Object({ secret: Type.String(), uri: Type.String() }) },
        problems: ['conflict'],
      },
    },
    async (request, reply) => {
      await checkPassword(request, reply)
      return created(
        reply,
        await beginSecondFactor(access, request.actor, new URL(app.config.PUBLIC_URL).hostname),
      )
    },
  )

  app.put(
    '/me/second-factor',
    {
      config,
      schema: {
        summary: 'Confirm a second factor',
        description: 'From now on, signing in needs a code. Ends your other sessions.',
        tags,
        body: Closed({ code: typed }),
        response: {
          200: Type.Object({
            recovery_codes: Type.Array(Type.String(), { description: 'Each works once. Shown only now.' }),
          }),
        },
        problems: ['not_found'],
      },
    },
    async ({ actor, body }) => ({ recovery_codes: await confirmSecondFactor(access, actor, body.code) }),
  )

  app.post(
    '/me/second-factor/removal',
    {
      config,
      schema: {
        summary: 'Remove your second factor',
        tags,
        body: Closed({ current_password: typed, code: typed }),
        response: NO_CONTENT,
      },
    },
    async (request, reply) => {
      const { actor, body } = request
      await checkPassword(request, reply)
      if (actor.secondFactor === 'on' && !(await takeCode(access, actor.id, body.code)))
        throw invalidField('code', 'is wrong, or has been used')
      return noContent(reply, removeSecondFactor(access, actor, actor.id))
    },
  )

  app.get(
    '/me/sessions',
    {
      config,
      schema: {
        summary: 'List your sessions',
        tags,
        response: { 200: ListOf(SessionInfo) },
      },
    },
    async ({ actor }) => ({ data: await ownSessions(db, actor) }),
  )

  app.delete(
    '/me/sessions/:id',
    { config, schema: { summary: 'End one of your sessions', tags, params: ById, response: NO_CONTENT } },
    ({ actor, params }, reply) => noContent(reply, endOwnSession(db, actor, params.id)),
  )
}

export default account
