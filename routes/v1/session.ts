import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import Type from 'typebox'
import { acceptInvitation } from '#domain/access/staff/invitations.js'
import { requestReset } from '#domain/access/staff/resets.js'
import { sessionActor, signOut } from '#domain/access/staff/sessions.js'
import { createFirstAdmin } from '#domain/access/staff/setup.js'
import { DirectoryDown, signIn, type Typed } from '#domain/access/staff/sign-in.js'
import { Password, User, Username } from '#domain/access/staff/users.js'
import { Problem } from '#domain/base/problem.js'
import { Closed, Nullable } from '#domain/base/schema.js'
import { MINUTE } from '#domain/base/time.js'
import { releaseHold } from '#domain/calling/queue/holds.js'
import { enter } from '#plugins/auth/auth.js'
import { refuseCrossSite, sessionToken, setSessionCookie } from '#plugins/auth/session-cookie.js'
import { causeOf, visitorOf } from '#plugins/auth/staff.js'
import { addressKey } from '#plugins/rate-limit.js'
import { created, NO_CONTENT, noContent } from './common.js'
import { describeActor, Me } from './home.js'

const tags = ['Staff']
const typed = Type.String({ maxLength: 1000 })

const session: FastifyPluginAsyncTypebox = async (app) => {
  const { access, passwordGuesses: guesses, directories } = app

  /** Only a wrong password is a guess. Codes have a count of their own. */
  async function tokenFor(request: FastifyRequest & { body: Typed }): Promise<string | undefined> {
    try {
      return await signIn(access, request.body, visitorOf(request), app.config, directories.ldap)
    } catch (error) {
      if (error instanceof DirectoryDown)
        request.log.warn({ cause: causeOf(error.why) }, 'A sign-in through STAFF_LDAP_URL failed.')
      if (error instanceof Problem) await guesses.refund(request)
      throw error
    }
  }

  app.post(
    '/session',
    {
      config: { public: true },
      schema: {
        summary: 'Sign in',
        description:
          'For staff, local or in the LDAP directory. Sets an HttpOnly cookie. A user with a second factor also gives its `code`.',
        tags,
        body: Closed({ username: typed, password: typed, code: Type.Optional(typed) }),
        response: { 201: Me },
        problems: [
          'invalid_credentials',
          'second_factor_required',
          'forbidden',
          'unavailable',
          'cross_site',
          'rate_limited',
          'overloaded',
        ],
      },
    },
    async (request, reply) => {
      refuseCrossSite(request)
      await guesses.count(request, reply)
      const token = await tokenFor(request)
      const actor = token && (await sessionActor(access, token, app.config))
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
        response: {
          200: Type.Object({
            user: Nullable(Me),
            sends_mail: Type.Optional(
              Type.Boolean({ description: 'True if e-mail is set up, so that a password can be reset.' }),
            ),
            sign_in_url: Type.Optional(
              Type.String({ description: 'Where a browser signs in through the company, if it can.' }),
            ),
          }),
        },
      },
    },
    async (request) => {
      const token = sessionToken(request)
      const actor = token && (await sessionActor(access, token, app.config))
      if (actor) enter(request, actor)
      return {
        user: actor ? describeActor(actor) : null,
        sends_mail: !!app.config.SMTP_URL || undefined,
        sign_in_url: directories.oidc && `${app.config.PUBLIC_URL}/sign-in/start`,
      }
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
      created(reply, await createFirstAdmin(access, body.token, body.username, body.password)),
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
    ({ body }) => acceptInvitation(access, body.token, body.password),
  )

  const resets = app.defineLimit({
    name: 'password resets',
    key: addressKey,
    max: () => 10,
    windowMs: 5 * MINUTE,
  })

  app.post(
    '/password-reset',
    {
      config: { public: true },
      schema: {
        summary: 'Ask for a password reset',
        description:
          'If such a user has an e-mail, it gets a link whose token `POST /invitation` takes. The answer is the same either way.',
        tags,
        body: Closed({
          username: Type.String({ pattern: '^\\P{Cc}*$', maxLength: 1000, description: 'Or their e-mail.' }),
        }),
        response: NO_CONTENT,
        problems: ['conflict', 'cross_site', 'rate_limited'],
      },
    },
    async (request, reply) => {
      refuseCrossSite(request)
      await resets.count(request, reply)
      return noContent(reply, requestReset(access, request.body.username, app.config))
    },
  )

  app.delete(
    '/session',
    {
      config: { permission: 'authenticated' },
      schema: {
        summary: 'Sign out',
        description: 'It gives back any lead that the user holds.',
        tags,
        response: NO_CONTENT,
      },
    },
    async ({ actor }, reply) => {
      if (actor.session) await releaseHold(app.db, actor)
      setSessionCookie(reply)
      return noContent(reply, signOut(app.db, actor))
    },
  )
}

export default session
