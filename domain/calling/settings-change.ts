import type { Db } from '#db/connection.js'
import { withLock, type Trx } from '#db/locks.js'
import type { Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { Problem } from '#domain/base/problem.js'

type Recorder = (action: string, target: string, details?: object) => Promise<void>

/** A change to how everyone's leads are called. Changes run one at a time, and commit with their audit entries. */
export function changeCalling<T>(
  db: Db,
  actor: Actor,
  work: (trx: Trx, record: Recorder) => Promise<T>,
): Promise<T> {
  if (actor.reach !== 'all')
    throw new Problem('forbidden', 'This holds for every lead, so it needs reach "all".')
  return withLock(db, 'access', (trx) =>
    work(trx, (action, target, details) => audit(trx, actor, action, target, { ...details })),
  )
}
