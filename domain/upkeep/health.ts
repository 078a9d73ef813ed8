import { isReadOnly } from '#db/failures.js'
import type { Pools } from '#db/pools.js'
import type { Access } from '#domain/access/access.js'

/** Makes the readiness check, which tells why requests cannot be served, if so. Callers at one time share a check. */
export function readiness(access: Access, pools: Pools): () => Promise<string | undefined> {
  async function check(): Promise<string | undefined> {
    try {
      await access.refresh()
      // It changes no row, and a standby refuses it all the same.
      await pools.quickReads
        .updateTable('access_state')
        .set((eb) => ({ version: eb.ref('version') }))
        .where((eb) => eb.lit(false))
        .execute()
      return pools.isDiskFull ? "The database's disk is full." : undefined
    } catch (error) {
      return isReadOnly(error) ? 'The database is read-only.' : 'The database is not answering.'
    }
  }
  let running: Promise<string | undefined> | undefined
  return () => (running ??= check().finally(() => (running = undefined)))
}
