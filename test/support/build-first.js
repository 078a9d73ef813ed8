// tap loads this before a test file, so that the file's imports are found in a fresh build.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { ROOT } from '../../scripts/build/sources.js'

if (!process.env.TEST_BUILD_IS_FRESH) {
  // The build has no use for tap's loaders, which are slow to start.
  const options = { env: { ...process.env, NODE_OPTIONS: '' }, stdio: 'inherit' }
  if (spawnSync(process.execPath, [join(ROOT, 'scripts/build.js')], options).status !== 0) process.exit(1)
  process.env.TEST_BUILD_IS_FRESH = 'true'
}
