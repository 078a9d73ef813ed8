// Records what a release stores and offers, in test/fixtures/releases:  node test/promises/make-fixtures.js COMMIT
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { SECRET_KEY } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { run, serve } from '../support/processes.js'
import { fill, SETTINGS } from './fill.js'
import { buildRelease, fixture } from './releases.js'

const release = process.argv[2]
const json = (value) => `${JSON.stringify(value, null, 1)}\n`

/** The `--help` text of every command, by the command's words. */
async function helpTexts(main, words = []) {
  const { stdout } = await run(process.execPath, [main, ...words, '--help'])
  const texts = { [['leadgate', ...words].join(' ')]: stdout }
  for (const [, name] of (stdout.split('\nCommands:\n')[1] ?? '').matchAll(/^ {2}(?!help )([a-z-]+)/gm)) {
    Object.assign(texts, await helpTexts(main, [...words, name]))
  }
  return texts
}

t.setTimeout(0)
t.test(`the fixtures of ${release}`, { timeout: 600_000 }, async (t) => {
  const folder = scratchFolder()
  const main = buildRelease(release, folder)
  const server = await serve(
    t,
    { ...SETTINGS, SECRET_KEY, DATA_DIR: join(scratchFolder(), 'data') },
    { main },
  )
  const kept = await fill(t, server, main)

  mkdirSync(fixture(release), { recursive: true })
  writeFileSync(fixture(release, 'kept.json'), json({ made_at: new Date(), ...kept }))
  writeFileSync(fixture(release, 'help.json'), json(await helpTexts(main)))
  writeFileSync(
    fixture(release, 'openapi.json.gz'),
    gzipSync(await (await fetch(`${server.url}/openapi.json`)).text()),
  )
  copyFileSync(join(folder, '.env.example'), fixture(release, 'settings.txt'))
  for (const [command, name] of Object.entries({ backup: 'backup.gz', export: 'export.csv' })) {
    t.equal(
      (await run(process.execPath, [main, command, fixture(release, name)], { env: server.env })).code,
      0,
    )
  }
})
