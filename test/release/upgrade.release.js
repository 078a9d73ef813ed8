// Builds each release from git, which installs from the registry, so this runs apart: npm run test:release.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { fill } from '../promises/fill.js'
import { buildRelease, isInHistory, RELEASES } from '../promises/releases.js'
import { sceneFor } from '../promises/scene.js'
import { stillWorks } from '../promises/still-works.js'
import { scratchFolder } from '../support/database.js'
import { MAIN, run, serve } from '../support/processes.js'

const migrationsOf = (main) =>
  readdirSync(join(main, '../../db/migrations'))
    .filter((name) => name.endsWith('.js'))
    .join()

t.setTimeout(0)
for (const release of RELEASES) {
  const skip =
    !isInHistory(release) && `this checkout's history lacks ${release}; git fetch --unshallow brings it`

  t.test(
    `a data folder filled by ${release} opens with today's build`,
    { skip, timeout: 900_000 },
    async (t) => {
      const main = buildRelease(release, scratchFolder())
      const DATA_DIR = join(scratchFolder(), 'data')
      const before = await sceneFor(t, release)
      const settings = { ...before.settings, DATA_DIR }
      const old = await serve(t, settings, { main })
      const kept = await fill(t, old, main, before)
      t.equal(await old.stop(), 0)

      const after = await sceneFor(t, release, kept)
      await stillWorks(t, (await serve(t, { ...after.settings, DATA_DIR })).url, kept, after)
      // A release has no reason to refuse the folder until a later migration has changed it.
      if (migrationsOf(main) === migrationsOf(MAIN)) return
      const goingBack = await run(process.execPath, [main, 'clients', 'list'], { env: settings })
      t.match(goingBack, { code: 1, stderr: /migrated by a newer Leadgate/ })
    },
  )
}
