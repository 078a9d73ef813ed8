// Runs the test files in plain Node processes. tap's own loaders serve mocks and coverage, which this suite does not
// use, and would add seconds to each file. The arguments are kinds of file: test (the default), system and release.
// --without=PATTERN leaves out the files whose names match.
import './support/fresh-build.js'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { dirname, join } from 'node:path'
import { parseArgs } from 'node:util'
import t from 'tap'
import { migratedDatabase, serverUrl } from './support/database.js'

const { values, positionals } = parseArgs({
  options: { without: { type: 'string' } },
  allowPositionals: true,
})
const kinds = positionals.length > 0 ? positionals : ['test']
const isRelease = kinds.includes('release')
const timeout = isRelease ? 1_800_000 : 900_000

// An edit while the suite runs must not have it built again under the other files.
const env = { ...process.env, TAP_TIMEOUT: String(timeout / 1000), TEST_BUILD_IS_FRESH: 'true' }
// Windows has no `env` to take the loaders out with, so there they stay.
const command = [
  ...(process.platform === 'win32' ? [] : ['env', '-u', 'NODE_OPTIONS']),
  process.execPath,
  // Nearly every file imports the app, which loads faster this way.
  ...(process.features.require_module ? ['--require', './dist/app.js'] : []),
]

t.setTimeout(0)
// A file spends about half of its time waiting, for the database, the registry or a timer.
t.jobs = Math.min(availableParallelism() * 2, 6)

// Making a server for each file, and migrating for each test, would take a quarter of the suite's time.
env.TEST_DATABASE_URL = await serverUrl()
env.TEST_TEMPLATE = new URL(await migratedDatabase()).pathname.slice(1)

const names = readdirSync('test', { recursive: true })
  .filter((name) => kinds.some((kind) => name.endsWith(`.${kind}.js`)))
  .filter((name) => !(values.without && new RegExp(values.without).test(name)))

// A folder's ordinary files share a process. Those in operations/ are too long to wait for each other.
const batches = new Map()
for (const name of names.sort()) {
  const isShared = name.endsWith('.test.js') && !name.startsWith('operations')
  const batch = isShared ? join(dirname(name), '*.test.js') : name
  batches.set(batch, [...(batches.get(batch) ?? []), join('test', name)])
}

// The longest go first, so that none of them is left to run alone at the end.
const isSlow = ([name]) =>
  Number(
    /^((access|alerts|billing|buying|calling|delivery|erasure|intake|opt-outs|promises|reports|sheets).\*|operations.(start|data)|browser.(pages|mishaps|alerts))/.test(
      name,
    ),
  )
for (const [name, paths] of [...batches].sort((a, b) => isSlow(b) - isSlow(a))) {
  const files = paths.length > 1 ? ['test/support/together.js', ...paths] : paths
  t.spawn(command[0], [...command.slice(1), ...files], { env, timeout }, name)
}
