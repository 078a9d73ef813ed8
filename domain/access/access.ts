import type { Db } from '#db/connection.js'
import { Problem } from '#domain/base/problem.js'
import { DAY, fromNow } from '#domain/base/time.js'
import type { Actor } from './actor.js'
import { BUILT_IN_PERMISSIONS } from './permissions.js'
import { changeSettings, type SettingsChange, type SettingsKind } from './settings-change.js'
import { loadSnapshot, type Snapshot } from './snapshot.js'
import type { Vault } from './vault.js'

/** No access token lives longer, whatever ACCESS_TOKEN_TTL has been. */
export const MAX_ACCESS_TOKEN_LIFE = DAY

// A change reaches every instance within a second, because no request is served from an older copy.
export const TRUSTED_FOR_MS = 900
const RECHECK_AFTER_MS = 400
const CHECK_TIMEOUT_MS = 2500

const ACCESS: SettingsKind = { lock: 'access', needsReachAll: false }

/** A change to who may do what, in progress. `before` was read under its lock. */
export interface AccessChange extends SettingsChange {
  before: Snapshot
}

/** This instance's copy of the clients, roles, keys and revocations, and the one way to change them. */
export class Access {
  /** Every permission there is, with its description. */
  readonly permissions = new Map<string, string>(Object.entries(BUILT_IN_PERMISSIONS))

  /** Has every process of this instance check its copy before it uses it again. */
  announceChange = async (): Promise<unknown> => this.distrust()

  private snapshot?: Snapshot
  private seen = { version: -1, revocations: -1 }
  private readonly revoked = new Map<string, number>()
  private checkedAt = -Infinity
  private running?: Promise<Snapshot>
  private queued?: Promise<Snapshot>

  constructor(
    readonly db: Db,
    readonly vault: Vault,
    /** A connection that nothing else can hold up: every request depends on the check. */
    private readonly reserved: Db,
  ) {}

  definePermission(name: string, description: string): void {
    if (!/^[\w.-]+:[\w.-]+$/.test(name) || this.permissions.has(name)) {
      throw new Error(`The permission "${name}" must be a new one, of the form subject:verb.`)
    }
    this.permissions.set(name, description)
    this.seen.version = -1
    this.checkedAt = -Infinity
  }

  /** A copy that is less than a second old. */
  current(): Snapshot | Promise<Snapshot> {
    const age = performance.now() - this.checkedAt
    if (!this.snapshot || age > TRUSTED_FOR_MS) return this.refresh()
    // If this early check fails, the copy goes on ageing and a later request reports the failure.
    if (age > RECHECK_AFTER_MS && !this.running) this.refresh().catch(() => undefined)
    return this.snapshot
  }

  /** A copy that holds everything committed before this call. Concurrent callers share one query. */
  refresh(): Promise<Snapshot> {
    if (!this.running) return (this.running = this.checkInTime().finally(() => (this.running = undefined)))
    return (this.queued ??= this.running.finally(() => (this.queued = undefined)).then(() => this.refresh()))
  }

  /** Looks something up, again in a fresh copy if need be: it may have been made elsewhere a moment ago. */
  async find<T>(
    lookUp: (snapshot: Snapshot) => T | undefined | Promise<T | undefined>,
  ): Promise<T | undefined> {
    return (await lookUp(await this.current())) ?? lookUp(await this.refresh())
  }

  isRevoked(id: string): boolean {
    return this.revoked.has(id)
  }

  /** Calls `changeSettings` for a change that reads or alters the snapshot, which every instance then reloads. */
  async change<T>(actor: Actor, work: (change: AccessChange) => Promise<T>): Promise<T> {
    const result = await changeSettings(this.db, actor, ACCESS, async (change) => {
      const before = await loadSnapshot(change.trx, [...this.permissions.keys()])
      const done = await work({ ...change, before })
      await change.trx
        .updateTable('access_state')
        .set((eb) => ({ version: eb('version', '+', 1) }))
        .execute()
      return done
    })
    await this.announceChange()
    return result
  }

  /** Revokes an access token by its `jti`, or a whole family. */
  async revoke(id: string, until: string): Promise<void> {
    // One statement, whose row lock makes the versions commit in order.
    await this.db
      .with('next', (db) =>
        db
          .updateTable('access_state')
          .set((eb) => ({ revocations: eb('revocations', '+', 1) }))
          .returning('revocations'),
      )
      .insertInto('revocations')
      .values((eb) => ({ id, expires_at: until, version: eb.selectFrom('next').select('revocations') }))
      .onConflict((conflict) => conflict.doNothing())
      .execute()
    await this.announceChange()
  }

  distrust(): void {
    this.checkedAt = -Infinity
  }

  private checkInTime(): Promise<Snapshot> {
    return new Promise((resolve, reject) => {
      const late = () => reject(new Problem('unavailable', 'The database is not answering.'))
      const timer = setTimeout(late, CHECK_TIMEOUT_MS)
      void this.check()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer))
    })
  }

  private async check(): Promise<Snapshot> {
    const startedAt = performance.now()
    const state = await this.reserved.selectFrom('access_state').selectAll().executeTakeFirstOrThrow()
    if (state.revocations !== this.seen.revocations) await this.loadRevocations(state.revocations)
    if (!this.snapshot || state.version !== this.seen.version) {
      this.snapshot = await loadSnapshot(this.reserved, [...this.permissions.keys()])
    }
    this.seen = state
    this.checkedAt = startedAt
    return this.snapshot
  }

  private async loadRevocations(latest: number): Promise<void> {
    const rows = await this.reserved
      .selectFrom('revocations')
      .select(['id', 'revoked_at'])
      // A counter that went backwards means that the database was restored.
      .where('version', '>', latest > this.seen.revocations ? this.seen.revocations : -1)
      .where('revoked_at', '>', fromNow(-MAX_ACCESS_TOKEN_LIFE))
      .orderBy('version')
      .execute()
    for (const row of rows) this.revoked.set(row.id, Date.parse(row.revoked_at))
    for (const [id, revokedAt] of this.revoked) {
      if (revokedAt > Date.now() - MAX_ACCESS_TOKEN_LIFE) break
      this.revoked.delete(id)
    }
  }
}
