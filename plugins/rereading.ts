import fp from 'fastify-plugin'
import { MINUTE } from '#domain/base/time.js'
import { rereadSome } from '#domain/upkeep/rereading.js'

const HOLDS_UP_START_MS = 3000
const REPORT_EVERY = 100_000

/** After an upgrade, stored leads are read again: a few before anything is served, and the rest beside the traffic. */
export default fp(
  async (app) => {
    let [read, isDone] = [0, false]

    async function reread(signal: AbortSignal): Promise<void> {
      while (!isDone && !signal.aborted) {
        const count = await rereadSome(app.intake, await app.access.current())
        isDone = count === undefined
        const isWorthReporting = isDone
          ? read >= REPORT_EVERY
          : (read += count ?? 0) % REPORT_EVERY === 0 && read > 0
        if (isWorthReporting)
          app.log.info(`Time zones and search text are up to date for ${isDone ? 'all' : read} leads.`)
      }
    }

    app.addHook('onReady', () => reread(AbortSignal.timeout(HOLDS_UP_START_MS)))
    app.repeat('Reading stored leads again', MINUTE, reread)
  },
  { name: 'rereading', dependencies: ['intake'] },
)
