import fp from 'fastify-plugin'
import { rereadSome } from '#domain/upkeep/rereading.js'

const HOLDS_UP_START_MS = 3000
const PAUSE_MS = 5000
const REPORT_EVERY = 100_000

/** After an upgrade, stored leads are read again: a few before anything is served, and the rest beside the traffic. */
export default fp(
  async (app) => {
    let read = 0

    async function reread(signal: AbortSignal): Promise<void> {
      while (!signal.aborted) {
        const count = await rereadSome(app.intake, await app.access.current())
        if (count === undefined) {
          if (read > 0) app.log.info('Every stored lead has been read again.')
          read = 0
          return
        }
        read += count
        if (count > 0 && read % REPORT_EVERY === 0) app.log.info(`${read} stored leads have been read again.`)
      }
    }

    app.addHook('onReady', () => reread(AbortSignal.timeout(HOLDS_UP_START_MS)))
    // Again and again, because a restore can bring older leads back, and they are not called until they have been read.
    app.repeat('Reading stored leads again', PAUSE_MS, reread)
  },
  { name: 'rereading', dependencies: ['intake'] },
)
