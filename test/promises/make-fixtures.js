// Records what a release stores and offers, in test/fixtures/releases:  node test/promises/make-fixtures.js COMMIT
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { SECRET_KEY } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { run, serve } from '../support/processes.js'
import { fill } from './fill.js'
import { buildRelease, fixture } from './releases.js'
import { sceneFor } from './scene.js'
import { commandOf } from './tools.js'

const EXPORTS = {
  'export.csv': [],
  'export-with-options.csv':
    '--delimiter semicolon --quote all --line-end lf --null NULL --client-names'.split(' '),
  'export.ndjson': [],
}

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

/** The lasting key is made from the first SECRET_KEY, so only once that is replaced does its stored copy matter. */
async function beginUnderAnotherKey(main, settings) {
  const first = 'the key that this database had at first'
  await commandOf(main, { ...settings, SECRET_KEY: first })('clients', 'list')
  await commandOf(main, { ...settings, PREVIOUS_SECRET_KEYS: first })('keys', 'reseal')
}

t.setTimeout(0)
t.test(`the fixtures of ${release}`, { timeout: 1_200_000 }, async (t) => {
  const folder = scratchFolder()
  const main = buildRelease(release, folder)
  const scene = await sceneFor(t, release)
  const settings = { ...scene.settings, SECRET_KEY, DATA_DIR: join(scratchFolder(), 'data') }
  await beginUnderAnotherKey(main, settings)
  const server = await serve(t, settings, { main })
  const kept = await fill(t, server, main, scene)

  mkdirSync(fixture(release), { recursive: true })
  const command = commandOf(main, server.env)
  await t.resolves(command('backup', fixture(release, 'backup.gz')))
  // The checks' clock starts here, which must be just after the last time that the backup holds.
  writeFileSync(fixture(release, 'kept.json'), json({ made_at: new Date(), ...kept }))
  writeFileSync(fixture(release, 'help.json'), json(await helpTexts(main)))
  writeFileSync(
    fixture(release, 'openapi.json.gz'),
    gzipSync(await (await fetch(`${server.url}/openapi.json`)).text()),
  )
  copyFileSync(join(folder, '.env.example'), fixture(release, 'settings.txt'))
  for (const [name, flags] of Object.entries(EXPORTS))
    await t.resolves(command('export', fixture(release, name), ...flags))
})
