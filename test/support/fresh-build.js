// Node has read all of a test's imports before it runs any of them. So if dist/ is out of date, or was written while
// this process was loading it, the only remedy is to build, and to run the file again in a new process.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { changedPaths, lastBuild, readSources, ROOT } from '../../scripts/build/sources.js'

function hasLoadedFreshBuild() {
  const { sources, finishedAt } = lastBuild()
  return finishedAt < performance.timeOrigin && changedPaths(sources, readSources()).length === 0
}

if (!process.env.TEST_BUILD_IS_FRESH && !hasLoadedFreshBuild()) {
  const env = { ...process.env, TEST_BUILD_IS_FRESH: 'true' }
  const node = (args) => spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status ?? 1
  process.exit(
    node([join(ROOT, 'scripts/build.js')]) || node([...process.execArgv, ...process.argv.slice(1)]),
  )
}
