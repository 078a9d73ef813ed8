import { existsSync } from 'node:fs'
import { isIPv6 } from 'node:net'
import { resolve } from 'node:path'
import { isSupportedCountry } from 'libphonenumber-js/max'
import Type, { type Static, type TSchema } from 'typebox'
import { Compile } from 'typebox/compile'
import { isKeySource } from '#domain/access/credentials/identities.js'
import { readGroupRoles } from '#domain/access/directories/directory.js'
import { clockOf } from '#domain/base/clocks.js'
import { isNetwork } from '#domain/base/networks.js'
import { isOrigin, isUrl } from '#domain/base/urls.js'
import { isCurrency } from '#domain/values/money.js'
import { readEnvFile } from './env-file.js'

// A setting's description finishes the sentence "NAME must be …".
const text = (description: string, valid: (value: string) => boolean, fallback?: string) =>
  Type.Refine(Type.String({ description, default: fallback }), valid)
const whole = (minimum: number, maximum: number, fallback: number) =>
  Type.Integer({
    minimum,
    maximum,
    default: fallback,
    description: `a whole number from ${minimum} to ${maximum}`,
  })
const list = (what: string, valid: (value: string) => boolean, fallback: string[] = []) =>
  Type.Array(Type.Refine(Type.String(), valid), {
    description: `a comma-separated list of ${what}`,
    default: fallback,
  })
const networks = (fallback?: string[]) => list('addresses or CIDRs, such as 10.0.0.0/8', isNetwork, fallback)
const file = () => Type.Optional(text('the path of a file that exists', existsSync))
const clockTime = (fallback: string) =>
  text('a time from 00:00 to 24:00', (value) => /^(([01]\d|2[0-3]):[0-5]\d|24:00)$/.test(value), fallback)

const LOG_LEVELS = ['silent', 'fatal', 'error', 'warn', 'info', 'debug', 'trace']

export const Settings = Type.Object({
  HOST: text('a host name or an IP address', (value) => /^[\w.:-]+$/.test(value), '127.0.0.1'),
  PORT: whole(1, 65535, 3000),
  PUBLIC_URL: Type.Optional(
    text('an http or https URL with no path, such as https://leads.example.com', isOrigin),
  ),
  DATA_DIR: Type.String({ default: 'leadgate-data' }),
  POSTGRES_BIN_DIR: Type.Optional(text('the path of a folder that exists', existsSync)),
  DATABASE_URL: Type.Optional(text('a postgres:// URL', (value) => /^postgres(ql)?:\/\//.test(value))),
  SECRET_KEY: Type.Optional(text('32 or more characters', (value) => value.length >= 32)),
  PREVIOUS_SECRET_KEYS: Type.Optional(
    text('one key of 32 or more characters, or several with commas between', (value) => value.length >= 32),
  ),
  REDIS_URL: Type.Optional(text('a redis:// or rediss:// URL', (value) => isUrl(value, ['redis', 'rediss']))),
  TRUSTED_PROXIES: networks(),
  PLAIN_HTTP_NETWORKS: networks(['127.0.0.0/8', '::1/128']),
  TLS_CERT_FILE: file(),
  TLS_KEY_FILE: file(),
  CORS_ORIGINS: list('origins, such as https://dashboard.example.com', isOrigin),
  ACCESS_TOKEN_TTL: whole(1, 86_400, 600),
  REFRESH_TOKEN_TTL: whole(1, 31_536_000, 2_592_000),
  REFRESH_GRACE: whole(0, 3600, 30),
  SESSION_IDLE_TTL: whole(1, 31_536_000, 28_800),
  SESSION_MAX_TTL: whole(1, 31_536_000, 604_800),
  SECOND_FACTOR_ROLES: list('roles, such as admin,agent', (value) => /^[\w.-]+$/.test(value)),
  STAFF_GROUP_ROLES: Type.Optional(
    text('a list such as admin:Leadgate Admins;agent:Callers', (value) =>
      readGroupRoles(value).every(({ role, group }) => role && group),
    ),
  ),
  STAFF_RECHECK_SECONDS: whole(3, 86_400, 900),
  STAFF_OIDC_ISSUER: Type.Optional(text('an https URL', isKeySource)),
  STAFF_OIDC_CLIENT_ID: Type.Optional(Type.String()),
  STAFF_OIDC_CLIENT_SECRET: Type.Optional(Type.String()),
  STAFF_OIDC_SCOPE: text(
    'scopes that include openid',
    (value) => /\bopenid\b/.test(value),
    'openid profile email offline_access',
  ),
  STAFF_OIDC_REQUEST: text('auto or plain', (value) => ['auto', 'plain'].includes(value), 'auto'),
  STAFF_OIDC_GROUPS_CLAIM: Type.String({ default: 'groups' }),
  STAFF_LDAP_URL: Type.Optional(
    text('an ldaps:// or ldap:// URL', (value) => isUrl(value, ['ldaps', 'ldap'])),
  ),
  STAFF_LDAP_CA_FILE: file(),
  STAFF_LDAP_CERT_FILE: file(),
  STAFF_LDAP_KEY_FILE: file(),
  STAFF_LDAP_BIND_DN: Type.Optional(Type.String()),
  STAFF_LDAP_BIND_PASSWORD: Type.Optional(Type.String()),
  STAFF_LDAP_BASE_DN: Type.Optional(Type.String()),
  STAFF_LDAP_FILTER: text(
    'a filter that holds {username}',
    (value) => /^\(.*\{username\}.*\)$/.test(value),
    '(|(uid={username})(sAMAccountName={username})(userPrincipalName={username}))',
  ),
  STAFF_LDAP_GROUPS: text('direct or all', (value) => ['direct', 'all'].includes(value), 'direct'),
  SMTP_URL: Type.Optional(
    text(
      'an smtps:// or smtp:// URL with no query',
      (value) => isUrl(value, ['smtps', 'smtp']) && /^[^?#]+\/\/[^/?#]+\/?$/.test(value),
    ),
  ),
  SMTP_CA_FILE: file(),
  MAIL_FROM: Type.Optional(
    text('an address, such as Leadgate <leads@example.com>', (value) =>
      /^([^<>\p{Cc}]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/u.test(value),
    ),
  ),
  RATE_LIMIT_PER_MINUTE: whole(1, 2_000_000_000, 6000),
  AUTH_FAILURES_PER_MINUTE: whole(1, 2_000_000_000, 30),
  FORM_POSTS_PER_MINUTE: whole(1, 2_000_000_000, 10),
  WORKERS: whole(1, 16, 1),
  STALL_TIMEOUT: whole(1, 3600, 30),
  DEFAULT_COUNTRY: text('a two-letter country code, such as US', isSupportedCountry, 'US'),
  TIMEZONE: text('an IANA time zone, such as America/Chicago', (name) => clockOf(name).isValid, 'UTC'),
  CURRENCY: text('an ISO 4217 code, such as USD', isCurrency, 'USD'),
  CALL_FROM: clockTime('08:00'),
  CALL_UNTIL: clockTime('21:00'),
  DUPLICATE_WINDOW_DAYS: whole(0, 36_500, 30),
  STOP_ENDS_CALLS: text('on or off', (value) => ['on', 'off'].includes(value), 'off'),
  LEAD_RETENTION_DAYS: whole(0, 36_500, 0),
  CONSENT_MAX_DAYS: whole(0, 36_500, 0),
  WEBHOOK_ALLOWED_NETWORKS: networks(),
  DESTINATION_ALLOWED_NETWORKS: networks(),
  MODULES: list('files that exist', existsSync),
  LOG_LEVEL: text(`one of ${LOG_LEVELS.join(', ')}`, (value) => LOG_LEVELS.includes(value), 'info'),
})

type Name = keyof Static<typeof Settings>
const NEEDED_WITH: Partial<Record<Name, Name[]>> = {
  STAFF_OIDC_ISSUER: ['STAFF_OIDC_CLIENT_ID', 'STAFF_GROUP_ROLES'],
  STAFF_LDAP_URL: ['STAFF_LDAP_BASE_DN', 'STAFF_GROUP_ROLES'],
  SMTP_URL: ['MAIL_FROM'],
  STAFF_LDAP_BIND_DN: ['STAFF_LDAP_BIND_PASSWORD'],
  STAFF_LDAP_CERT_FILE: ['STAFF_LDAP_KEY_FILE'],
  STAFF_LDAP_KEY_FILE: ['STAFF_LDAP_CERT_FILE'],
}

export type Config = Static<typeof Settings> & { PUBLIC_URL: string }
export type Environment = Record<string, string | undefined>

/** The process's environment, over the `.env` file of the working folder. */
function environment(): Environment {
  return { ...readEnvFile('.env', Object.keys(Settings.properties)), ...process.env }
}

function readSetting(name: string, schema: TSchema, given: string | undefined): unknown {
  const { type, description, default: fallback } = schema as Record<string, unknown>
  if (!given) return fallback
  let value: unknown = given
  if (type === 'integer' && /^\d+$/.test(given)) value = Number(given)
  if (type === 'array') value = given === 'none' ? [] : given.split(/\s*,\s*/).filter(Boolean)
  // The value stays out of the message, because some settings hold a password.
  if (!Compile(schema).Check(value)) throw new Error(`${name} must be ${String(description)}.`)
  return value
}

/** Parses the settings, or throws one line that names the bad one. */
export function loadConfig(env: Environment = environment()): Config {
  const settings = Object.fromEntries(
    Object.entries(Settings.properties).map(([name, schema]) => [
      name,
      readSetting(name, schema, env[name]?.trim()),
    ]),
  ) as Static<typeof Settings>

  if (settings.DATABASE_URL && !settings.SECRET_KEY) {
    throw new Error('SECRET_KEY must be set with DATABASE_URL: 32 or more characters, the same everywhere.')
  }
  if (!settings.TLS_CERT_FILE !== !settings.TLS_KEY_FILE) {
    throw new Error('TLS_CERT_FILE and TLS_KEY_FILE must be set together.')
  }
  for (const [name, others] of Object.entries(NEEDED_WITH) as [Name, Name[]][]) {
    const missing = others.find((other) => settings[name] && !settings[other])
    if (missing) throw new Error(`${missing} must be set with ${name}.`)
  }
  if (settings.CALL_FROM >= settings.CALL_UNTIL) throw new Error('CALL_FROM must be before CALL_UNTIL.')

  const host = isIPv6(settings.HOST) ? `[${settings.HOST}]` : settings.HOST
  const ownUrl = `${settings.TLS_CERT_FILE ? 'https' : 'http'}://${host}:${settings.PORT}`
  if (!URL.canParse(ownUrl)) throw new Error('HOST must be a host name or an IP address, without a port.')
  return {
    ...settings,
    DATA_DIR: resolve(settings.DATA_DIR),
    POSTGRES_BIN_DIR: settings.POSTGRES_BIN_DIR && resolve(settings.POSTGRES_BIN_DIR),
    PUBLIC_URL: new URL(settings.PUBLIC_URL ?? ownUrl).origin,
    CORS_ORIGINS: settings.CORS_ORIGINS.map((origin) => new URL(origin).origin),
  }
}
