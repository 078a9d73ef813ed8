import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { readGroupRoles } from '#domain/access/directories/directory.js'
import { LdapDirectory } from '#domain/access/directories/ldap.js'
import { recheckMembers } from '#domain/access/directories/members.js'
import { OidcDirectory } from '#domain/access/directories/oidc.js'
import type { Visitor } from '#domain/access/staff/sessions.js'
import { MINUTE } from '#domain/base/time.js'
import { addressKey, type Limit } from '../rate-limit.js'

declare module 'fastify' {
  interface FastifyInstance {
    directories: { oidc?: OidcDirectory; ldap?: LdapDirectory }
    /** Count one before a password is checked and refund it after, or guesses sent together would all get through. */
    passwordGuesses: Limit
  }
}

export const visitorOf = ({ address, headers }: FastifyRequest): Visitor => ({
  ip: address,
  user_agent: headers['user-agent']?.slice(0, 300) ?? null,
})

/** An error's message may hold a name or a token, so the log gets its kind and its codes. */
export function causeOf(error: unknown): object {
  const {
    name,
    code,
    error: oauth,
    cause,
  } = error as { name?: string; code?: unknown; error?: unknown; cause?: { code?: unknown } }
  return { type: name, code: cause?.code ?? code, oauth }
}

/** What signing staff in needs. */
export default fp(
  async (app) => {
    const { config, access } = app
    const oidc = config.STAFF_OIDC_ISSUER
      ? new OidcDirectory(config, `${config.PUBLIC_URL}/sign-in/callback`)
      : undefined
    const ldap = config.STAFF_LDAP_URL ? new LdapDirectory(config) : undefined
    app.decorate('directories', { oidc, ldap })
    for (const directory of [oidc, ldap]) {
      if (directory)
        app.repeat(`Asking the ${directory.kind} directory about its users`, 1000, () =>
          recheckMembers(access, directory, config),
        )
    }

    function guessKey(request: FastifyRequest): string {
      const { username = request.actor.name } = request.body as { username?: string }
      return `${addressKey(request)} ${username.trim().toLowerCase().slice(0, 100)}`
    }
    app.decorate(
      'passwordGuesses',
      app.defineLimit({ name: 'wrong passwords', key: guessKey, max: () => 10, windowMs: 5 * MINUTE }),
    )

    app.addHook('onListen', async () => {
      const { roles } = await access.current()
      const named = [
        ...config.SECOND_FACTOR_ROLES,
        ...readGroupRoles(config.STAFF_GROUP_ROLES).map(({ role }) => role),
      ]
      for (const role of named.filter((one) => !roles.has(one)))
        app.log.warn(`SECOND_FACTOR_ROLES or STAFF_GROUP_ROLES names ${role}, which is not a role.`)
    })
  },
  { name: 'staff', dependencies: ['background', 'rate-limit'] },
)
