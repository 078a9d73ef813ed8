import type { ColumnType, Generated } from 'kysely'
import type { Condition, Price, Reach, Time } from './column-types.js'

export interface ClientsTable {
  client_id: string
  name: string
  role: string
  disabled: Generated<boolean>
  allowed_ips: Generated<string[]>
  rate_limit_per_minute: number | null
  refresh_tokens: Generated<boolean>
  require_signature: Generated<boolean>
  test_mode: Generated<boolean>
  trust_opt_outs: Generated<boolean>
  daily_cap: number | null
  monthly_cap: number | null
  default_country: string | null
  required_fields: Generated<string[]>
  field_map: Generated<Record<string, string>>
  accept_if: ColumnType<Condition[], string | undefined, string>
  prices: ColumnType<Price[], string | undefined, string>
  return_days: Generated<number>
  returns_need_approval: Generated<boolean>
  pings: Generated<'off' | 'on' | 'required'>
  ping_duplicates: Generated<boolean>
  silent_after_minutes: number | null
  mail_statements: Generated<boolean>
  jwks: { keys: Record<string, unknown>[] } | null
  jwks_uri: string | null
  allow_secret: Generated<boolean>
  require_dpop: Generated<boolean>
  secret_hash: string
  secret_rotated_at: Time | null
  /** The secrets that it had before, the newest first. Some may have expired. */
  old_secrets: ColumnType<{ hash: string; expires_at: Time }[], string | undefined, string>
  /** Raised to revoke every token that the client holds. */
  token_epoch: Generated<number>
  created_at: Generated<Time>
}

export interface AccessTables {
  access_state: { version: number; revocations: number }
  roles: {
    name: string
    description: string | null
    allow: string[]
    deny: string[]
    inherits: string[]
    reach: Reach
  }
  clients: ClientsTable
  token_keys: {
    kid: string
    public_key: string
    sealed_private_key: string
    activates_at: Time
    created_at: Generated<Time>
  }
  refresh_uses: {
    family: string
    generation: number
    used_at: Time
    successor_expires_at: Time
    expires_at: Time
  }
  revocations: { id: string; version: number; revoked_at: Generated<Time>; expires_at: Time }
  api_keys: {
    key_id: string
    client_id: string
    name: string | null
    key_hash: string
    scope: string
    expires_at: Time | null
    created_at: Generated<Time>
  }
  inbound_urls: {
    id: string
    client_id: string
    purpose: 'leads' | 'attempts' | 'pings'
    name: string | null
    secret_hash: string
    created_at: Generated<Time>
  }
  signing_keys: { key_id: string; client_id: string; sealed_secret: string; created_at: Generated<Time> }
  nonces: { key_id: string; nonce_hash: string; expires_at: Time }
  identities: {
    id: string
    client_id: string
    issuer: string
    audience: string
    subject: string
    created_at: Generated<Time>
  }
  password_resets: { token_hash: string; user_id: string; expires_at: Time }
  users: {
    id: string
    username: string
    role: string
    disabled: Generated<boolean>
    email: string | null
    /** Empty while the user has no password. */
    password_hash: string
    /** Set for someone whom a directory vouches for: `oidc` or `ldap`, and its own lasting name for them. */
    directory_id: string | null
    /** Set for a partner's person. */
    client_id: string | null
    created_at: Generated<Time>
  }
  sessions: {
    id: Generated<string>
    token_hash: string
    user_id: string
    created_at: Generated<Time>
    idle_until: Time
    expires_at: Time
    ip: string | null
    user_agent: string | null
    /**
     * For a directory's user: what it takes to ask the directory again, when its last confirmation expires, and when to
     * ask.
     */
    sealed_voucher: string | null
    vouched_until: Time | null
    recheck_at: Time | null
  }
  second_factors: {
    user_id: string
    sealed_secret: string
    confirmed: Generated<boolean>
    /** The 30-second step of the last code that was taken. */
    last_step: Generated<number>
    recovery_hashes: Generated<string[]>
    /** Wrong codes in a row. */
    failures: Generated<number>
    blocked_until: Time | null
  }
  lasting_keys: { name: string; sealed_key: string }
  invitations: { user_id: string; token_hash: string; expires_at: Time }
  setup_tokens: { token_hash: string; expires_at: Time }
  audit: {
    id: Generated<number>
    created_at: Generated<Time>
    actor_type: string
    actor_id: string
    actor_name: string
    action: string
    target: string | null
    details: Record<string, unknown>
    /** For a change to a setting, the values that those in `details` replaced. */
    before: Record<string, unknown> | null
  }
  calls: {
    id: Generated<number>
    created_at: Time
    client_id: string | null
    user_id: string | null
    ip: string
    method: string
    route: string | null
    status: number
    duration_ms: number
    request_id: string
  }
  client_addresses: { client_id: string; ip: string; calls: number; first_seen_at: Time; last_seen_at: Time }
}
