import type { Db } from '#db/connection.js'
import { withLock, type Trx } from '#db/locks.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'

type Recorder = (action: string, target: string, details?: object) => Promise<void>

/** A change to how everyone's leads are called. Changes run one at a time, and commit with their audit entries. */
export function changeCalling<T>(
  db: Db,
  actor: Actor,
  work: (trx: Trx, record: Recorder) => Promise<T>,
): Promise<T> {
  demandReachAll(actor)
  return withLock(db, 'access', (trx) =>
    work(trx, (action, target, details) => audit(trx, actor, action, target, { ...details })),
  )
}
