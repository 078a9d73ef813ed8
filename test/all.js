// Runs every test file in a plain Node process. tap's own loaders serve mocks and coverage, which this suite
// does not use, and would add three seconds to each file. One file runs with: npx tap test/leads/crud.test.js
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import t from 'tap'
import { migratedDatabase, serverUrl } from './support/database.js'

const isRelease = process.argv[2] === 'release'
const [ending, timeout] = isRelease ? ['.release.js', 1_800_000] : ['.test.js', 900_000]
const env = { ...process.env, TAP_TIMEOUT: String(timeout / 1000) }
// Windows has no `env` to take the loaders out with, so there they stay.
const command = [
  ...(process.platform === 'win32' ? [] : ['env', '-u', 'NODE_OPTIONS']),
  process.execPath,
  // Nearly every file imports the app, which loads faster this way.
  ...(process.features.require_module ? ['--require', './dist/app.js'] : []),
]

t.setTimeout(0)
t.jobs = isRelease ? 1 : Math.min(availableParallelism() + 1, 4)

// Making a server for each file, and migrating for each test, would take a quarter of the suite's time.
env.TEST_DATABASE_URL = await serverUrl()
env.TEST_TEMPLATE = new URL(await migratedDatabase()).pathname.slice(1)

const names = readdirSync('test', { recursive: true }).filter((name) => name.endsWith(ending))
const isSlow = (name) => Number(/^(operations|browser)\b/.test(name))
for (const name of names.sort().sort((a, b) => isSlow(b) - isSlow(a)))
  t.spawn(command[0], [...command.slice(1), join('test', name)], { env, timeout }, name)
