import type { Db } from '#db/connection.js'
import { withLock } from '#db/locks.js'
import type { Actor } from '#domain/access/actor.js'
import { Problem } from '#domain/base/problem.js'
import { holderOf } from '#domain/leads/books/holds.js'
import { inReach } from '#domain/leads/reach.js'
import { getLead } from '#domain/leads/read.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { takingBack, undoOf } from '../attempts/undo.js'
import type { CallingSettings } from '../callable/policy.js'
import { allHolds, heldBy, hold, releaseHold, sharesNumberWith } from './holds.js'

/**
 * Takes back the caller's last result on a lead. A caller that holds no other lead is first given this one, so that the
 * queue cannot hand it to somebody else before the right result is recorded.
 */
export async function takeBackResult(
  db: Db,
  writer: Writer,
  actor: Actor,
  { id, attempt_id, agent }: { id: string; attempt_id: string; agent?: string },
  settings: CallingSettings,
): Promise<void> {
  const holder = holderOf(actor, agent)
  const lead = await getLead(db, actor, id)
  undoOf(lead, attempt_id, holder)
  const held = await withLock(db, 'queue', async (trx) => {
    if ((await allHolds(trx)).some((one) => one.holder !== holder && sharesNumberWith(lead, one.contacts)))
      throw new Problem('conflict', 'This result cannot be taken back: another agent has the person now.')
    const isBusy = await heldBy(trx, holder, inReach(actor, 'leads'))
    return isBusy || lead.test || lead.with_dialler ? undefined : hold(trx, holder, lead.id, settings)
  })
  try {
    await writer.run(takingBack(actor, id, attempt_id, agent))
  } catch (error) {
    if (held) await releaseHold(db, actor, agent)
    throw error
  }
}
