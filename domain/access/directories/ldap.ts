import { readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Client, Entry } from 'ldapts'
import type { Directory, Member } from './directory.js'

export interface LdapSettings {
  STAFF_LDAP_URL?: string
  STAFF_LDAP_CA_FILE?: string
  STAFF_LDAP_BIND_DN?: string
  STAFF_LDAP_BIND_PASSWORD?: string
  STAFF_LDAP_BASE_DN?: string
  STAFF_LDAP_FILTER: string
}

const TIMEOUT_MS = 5000
// Active Directory's ACCOUNTDISABLE, in userAccountControl.
const DISABLED_BIT = 2
const ATTRIBUTES = [
  'objectGUID',
  'entryUUID',
  'memberOf',
  'userAccountControl',
  'accountExpires',
  'nsAccountLock',
  'pwdAccountLockedTime',
]

const valuesOf = (entry: Entry, name: string) =>
  Object.entries(entry)
    .flatMap(([key, values]) => (key.toLowerCase() === name.toLowerCase() ? values : []))
    .map((value) => (typeof value === 'string' ? value : value.toString('hex')))

/** As Active Directory, 389 Directory Server and OpenLDAP's password policy each say it. */
function isShutOut(entry: Entry): boolean {
  const one = (name: string) => valuesOf(entry, name)[0] ?? ''
  // In tenths of a microsecond since 1601, and 0 for never.
  const expires = Number(one('accountExpires'))
  const hasExpired = expires > 0 && expires / 10_000 + Date.UTC(1601, 0) < Date.now()
  return (
    (Number(one('userAccountControl')) & DISABLED_BIT) > 0 ||
    hasExpired ||
    /true/i.test(one('nsAccountLock')) ||
    one('pwdAccountLockedTime') === '000001010000Z'
  )
}

/** Search and bind, always over TLS. Each use has a connection of its own. */
export class LdapDirectory implements Directory {
  readonly kind = 'ldap'
  private readonly ca?: Buffer

  constructor(private readonly settings: LdapSettings) {
    if (settings.STAFF_LDAP_CA_FILE) this.ca = readFileSync(settings.STAFF_LDAP_CA_FILE)
  }

  /** Undefined for a wrong name or password. It throws if the directory cannot say. */
  async signIn(username: string, password: string): Promise<Member | undefined> {
    // RFC 4513 §5.1.2: with an empty password, a bind is anonymous, and succeeds. Some servers stop reading at a NUL.
    if (username === '' || password === '' || password.includes('\0')) return undefined
    const { InvalidCredentialsError } = await import('ldapts')
    return this.connected(async (client) => {
      const found = await this.find(client, username)
      if (!found) return undefined
      try {
        await client.bind(found.dn, password)
        return found
      } catch (error) {
        if (error instanceof InvalidCredentialsError) return undefined
        throw error
      }
    })
  }

  recheck(username: string): Promise<Member | undefined> {
    return this.connected((client) => this.find(client, username))
  }

  private async find(client: Client, username: string): Promise<(Member & { dn: string }) | undefined> {
    const { Filter, escapeFilter } = await import('ldapts')
    const { STAFF_LDAP_BASE_DN: base = '', STAFF_LDAP_FILTER: template } = this.settings
    const filter = template.replaceAll('{username}', () => Filter.escape(username))
    const { searchEntries } = await client.search(base, {
      filter,
      attributes: ATTRIBUTES,
      explicitBufferAttributes: ['objectGUID'],
      sizeLimit: 2,
    })
    const [entry, namesake] = searchEntries
    if (!entry || namesake || isShutOut(entry)) return undefined
    const { dn } = entry
    // Not every directory keeps memberOf.
    const listing = await client.search(base, {
      filter: escapeFilter`(|(member=${dn})(uniqueMember=${dn}))`,
      attributes: ['1.1'],
    })
    const groups = [...valuesOf(entry, 'memberOf'), ...listing.searchEntries.map((group) => group.dn)]
    const id = valuesOf(entry, 'objectGUID')[0] ?? valuesOf(entry, 'entryUUID')[0] ?? dn
    return { dn, id, username, groups, voucher: username }
  }

  private async connected<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const { Client } = await import('ldapts')
    const {
      STAFF_LDAP_URL: url = '',
      STAFF_LDAP_BIND_DN: dn,
      STAFF_LDAP_BIND_PASSWORD: password,
    } = this.settings
    const { protocol, hostname } = new URL(url)
    const tls = { ca: this.ca, host: hostname.replace(/^\[|\]$/g, '') }
    let connections = 0
    // After losing a StartTLS connection, ldapts would open another and bind in the clear.
    const connectOnce = ((port: number, host: string) => {
      if (connections++ > 0) throw new Error('The connection was lost.')
      return connect(port, host)
    }) as typeof connect
    const timeouts = { timeout: TIMEOUT_MS, connectTimeout: TIMEOUT_MS }
    const client = new Client({
      url,
      ...timeouts,
      ...(protocol === 'ldaps:' ? { tlsOptions: tls } : { createConnection: connectOnce }),
    })
    async function run(): Promise<T> {
      if (protocol === 'ldap:') await client.startTLS(tls)
      if (dn) await client.bind(dn, password)
      return work(client)
    }
    // Its time-outs leave out the StartTLS handshake.
    const tooLate = sleep(2 * TIMEOUT_MS, undefined, { ref: false }).then(() =>
      Promise.reject(new Error('It did not answer in time.')),
    )
    try {
      return await Promise.race([run(), tooLate])
    } finally {
      client.unbind().catch(() => undefined)
    }
  }
}
