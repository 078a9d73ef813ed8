import { freePort } from '#db/embedded/server.js'
import { background, ROOT } from './processes.js'

/** The demo, until the test ends. */
export async function startDemo(t) {
  const env = { ...process.env, PORT: await freePort(), RATE_LIMIT_PER_MINUTE: '1000000' }
  const demo = background(t, process.execPath, [`${ROOT}scripts/demo.js`], { env })
  const [, url, password] = await demo.says(/ready at (\S+)\/console.*Password: (\S+)/s, 120_000)
  return { url, password, demo }
}
