// Runs every test file in a plain Node process. tap's own loaders serve mocks and coverage, which this suite
// does not use, and would add three seconds to each file. One file runs with: npx tap test/leads/crud.test.js
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'

t.jobs = 3
for (const name of readdirSync('test', { recursive: true })
  .filter((path) => path.endsWith('.test.js'))
  .sort()) {
  t.spawn('env', ['-u', 'NODE_OPTIONS', process.execPath, join('test', name)], { timeout: 400_000 }, name)
}
