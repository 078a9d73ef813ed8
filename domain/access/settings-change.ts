import { hash } from 'node:crypto'
import type { Db } from '#db/connection.js'
import { withLock, type Trx } from '#db/locks.js'
import { Problem } from '#domain/base/problem.js'
import { demandReachAll, type Actor } from './actor.js'
import { audit } from './logs/audit.js'

/** What all changes to one kind of setting have in common. Declare it once, beside the functions that make them. */
export interface SettingsKind {
  /**
   * Use `leads` if each lead must be decided wholly before the change or wholly after it. That pauses the writer,
   * so use `access` otherwise.
   */
  lock: 'access' | 'leads' | 'alerts'
  /** Whether the setting applies to every client's leads, so that only an actor with reach `all` may change it. */
  needsReachAll: boolean
}

/** A change to a setting, in progress. */
export interface SettingsChange {
  trx: Trx
  /**
   * Writes an audit entry, which commits with the change or not at all. It also keeps the values that `details` replace.
   * Those come from the setting that `checkTag` was given, unless that holds a secret and `old` stands in for it.
   */
  record: (action: string, target: string, details?: object, old?: object) => Promise<void>
  /** Says that there turned out to be nothing to change, so that no audit entry is due. */
  skip: () => void
  /**
   * Refuses the change if the actor expects another version of the setting. An update calls it with the setting as
   * it is in `trx`, in the form that its `get…` function returns, and gets that value back.
   */
  checkTag: <Setting extends object>(current: Setting) => Setting
}

/** Identifies a version of a setting by what a reader sees of it. */
export const tagOf = (setting: unknown): string =>
  `"${hash('sha256', JSON.stringify(setting), 'base64url').slice(0, 22)}"`

/**
 * Runs a change to a setting in one transaction, while no other change of its kind runs on any instance. Do slow
 * work, such as a DNS look-up or hashing a password, before the call, because others wait for the lock.
 */
export async function changeSettings<T>(
  db: Db,
  actor: Actor,
  kind: SettingsKind,
  work: (change: SettingsChange) => Promise<T>,
): Promise<T> {
  if (kind.needsReachAll) demandReachAll(actor)
  const { expectedTags } = actor
  return withLock(db, kind.lock, async (trx) => {
    let isAuditDue = true
    let checked: object | undefined
    let isTagCheckDue = expectedTags !== undefined
    const result = await work({
      trx,
      async record(action, target, details = {}, old = checked) {
        const given: Record<string, unknown> = { ...details }
        const before =
          old && Object.fromEntries(Object.entries(old).filter(([name]) => given[name] !== undefined))
        await audit(trx, actor, action, target, given, before)
        isAuditDue = false
      },
      skip() {
        isAuditDue = false
      },
      checkTag(current) {
        if (expectedTags && !expectedTags.includes(tagOf(current)))
          throw new Problem('precondition_failed', 'It has changed since you read it. Read it again.')
        isTagCheckDue = false
        checked = current
        return current
      },
    })
    // Nobody would notice either omission if the change were allowed to commit.
    if (isAuditDue) throw new Error('A change to a setting must call record() or skip().')
    if (isTagCheckDue) throw new Error('An update of a setting must call checkTag().')
    return result
  })
}
