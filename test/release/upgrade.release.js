// Builds each release from git, which installs from the registry, so this runs apart: npm run test:release.
import { join } from 'node:path'
import t from 'tap'
import { fill, SETTINGS } from '../promises/fill.js'
import { buildRelease, isInHistory, RELEASES } from '../promises/releases.js'
import { stillWorks } from '../promises/still-works.js'
import { scratchFolder } from '../support/database.js'
import { run, serve } from '../support/processes.js'

for (const release of RELEASES) {
  const skip =
    !isInHistory(release) && `this checkout's history lacks ${release}; git fetch --unshallow brings it`

  t.test(
    `a data folder filled by ${release} opens with today's build`,
    { skip, timeout: 600_000 },
    async (t) => {
      const main = buildRelease(release, scratchFolder())
      const settings = { ...SETTINGS, DATA_DIR: join(scratchFolder(), 'data') }
      const old = await serve(t, settings, { main })
      const kept = await fill(t, old, main)
      t.equal(await old.stop(), 0)

      await stillWorks(t, (await serve(t, settings)).url, kept)
      const goingBack = await run(process.execPath, [main, 'clients', 'list'], { env: settings })
      t.match(goingBack, { code: 1, stderr: /migrated by a newer Leadgate/ })
    },
  )
}
