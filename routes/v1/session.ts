import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import Type from 'typebox'
import { acceptInvitation } from '#domain/access/staff/invitations.js'
import { sessionActor, signIn, signOut } from '#domain/access/staff/sessions.js'
import { createFirstAdmin } from '#domain/access/staff/setup.js'
import { changeOwnPassword, Password, User, Username } from '#domain/access/staff/users.js'
import { Problem } from '#domain/base/problem.js'
import { Closed, Nullable } from '#domain/base/schema.js'
import { MINUTE } from '#domain/base/time.js'
import { enter } from '#plugins/auth/auth.js'
import { refuseCrossSite, sessionToken, setSessionCookie } from '#plugins/auth/session-cookie.js'
import { addressKey } from '#plugins/rate-limit.js'
import { created, NO_CONTENT, noContent } from './common.js'
import { describeActor, Me } from './home.js'

const tags = ['Staff']
const typed = Type.String({ maxLength: 1000 })

const session: FastifyPluginAsyncTypebox = async (app) => {
  // Counted before the password is checked and refunded after, or guesses sent together would all get through.
  const guesses = app.defineLimit({
    name: 'wrong passwords',
    key: (request) => {
      const { username = request.actor.name } = request.body as { username?: string }
      return `${addressKey(request)} ${username.trim().toLowerCase().slice(0, 100)}`
    },
    max: () => 10,
    windowMs: 5 * MINUTE,
  })

  app.post(
    '/session',
    {
      config: { public: true },
      schema: {
        summary: 'Sign in',
        description: 'For staff. Sets an HttpOnly cookie.',
        tags,
        body: Closed({ username: typed, password: typed }),
        response: { 201: Me },
        problems: ['invalid_credentials', 'cross_site', 'rate_limited', 'overloaded'],
      },
    },
    async (request, reply) => {
      refuseCrossSite(request)
      await guesses.count(request, reply)
      const token = await signIn(app.db, request.body.username, request.body.password, app.config)
      const actor = token && (await sessionActor(app.access, token, app.config))
      if (!actor) {
        await app.limits.failures.count(request, reply)
        throw new Problem('invalid_credentials', 'The username or the password is wrong.')
      }
      await guesses.refund(request)
      enter(request, actor)
      setSessionCookie(reply, token)
      return reply.code(201).send(describeActor(actor))
    },
  )

  app.get(
    '/session',
    {
      config: { public: true },
      schema: {
        summary: 'Read the session',
        description: 'The user that the cookie stands for, or null. Not being signed in is no error here.',
        tags,
        response: { 200: Type.Object({ user: Nullable(Me) }) },
      },
    },
    async (request) => {
      const token = sessionToken(request)
      const actor = token && (await sessionActor(app.access, token, app.config))
      if (actor) enter(request, actor)
      return { user: actor ? describeActor(actor) : null }
    },
  )

  app.post(
    '/setup',
    {
      config: { public: true },
      schema: {
        summary: 'Create the first admin',
        description: 'With the token from the link that a start gives while there is no user.',
        tags,
        body: Closed({ token: typed, username: Username, password: Password }),
        response: { 201: User },
        problems: ['invalid_credentials'],
      },
    },
    async ({ body }, reply) =>
      created(reply, await createFirstAdmin(app.access, body.token, body.username, body.password)),
  )

  app.post(
    '/invitation',
    {
      config: { public: true },
      schema: {
        summary: 'Accept an invitation',
        description: "Sets the user's password, with the token from their link.",
        tags,
        body: Closed({ token: typed, password: Password }),
        response: { 200: User },
        problems: ['invalid_credentials'],
      },
    },
    ({ body }) => acceptInvitation(app.access, body.token, body.password),
  )

  const config = { permission: 'authenticated' } as const

  app.delete(
    '/session',
    { config, schema: { summary: 'Sign out', tags, response: NO_CONTENT } },
    ({ actor }, reply) => {
      setSessionCookie(reply)
      return noContent(reply, signOut(app.db, actor))
    },
  )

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
      await guesses.count(request, reply)
      await changeOwnPassword(app.access, request.actor, request.body.current_password, request.body.password)
      return noContent(reply, guesses.refund(request))
    },
  )
}

export default session
