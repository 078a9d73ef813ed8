// Edits a copy of the project, and runs its tests and its server in the ways that a developer would.
import { cpSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, SECRET_KEY } from './support/app.js'
import { newDatabase, scratchFolder } from './support/database.js'
import { background, ROOT, run } from './support/processes.js'

const cwd = scratchFolder()
const at = (path) => join(cwd, path)
const COPIED = /^(cli|console|db|dist|domain|plugins|routes|scripts|test\/support|\.taprc)$|\.(ts|json)$/
for (const name of [...readdirSync(ROOT), 'test/support'].filter((name) => COPIED.test(name)))
  cpSync(join(ROOT, name), at(name), { recursive: true })
symlinkSync(join(ROOT, 'node_modules'), at('node_modules'))

const edit = (path, from, to) => writeFileSync(at(path), readFileSync(at(path), 'utf8').replace(from, to))
const setWord = (word) => writeFileSync(at('domain/base/word.ts'), `export const WORD = '${word}'`)
const runWord = (program = process.execPath, ...args) =>
  run(program, [...args, 'test/word.test.js'], { cwd, env: { HOME: cwd } })

writeFileSync(
  at('test/word.test.js'),
  `import t from 'tap'
  import { WORD } from '#domain/base/word.js'
  import './support/fresh-build.js'
  t.pass('the word is ' + WORD)`,
)

const slow = { timeout: 300_000 }

t.test('a test file sees the last edit, however it is run', slow, async (t) => {
  setWord('first')
  t.match(await runWord('npm', 'test', '--'), { code: 0, stdout: 'the word is first' })
  setWord('second')
  for (const { stdout } of await Promise.all([runWord(), runWord(), runWord()]))
    t.strictSame(stdout.match(/the word is \w+/g), ['the word is second'])
})

t.test('a test does not pass on code that is broken, renamed or deleted', slow, async (t) => {
  setWord("it's")
  t.match(await runWord(), { code: 1, stdout: /^$/, stderr: 'word.ts' })
  setWord('third')
  renameSync(at('domain/base/word.ts'), at('domain/base/other.ts'))
  t.match(await runWord(), { code: 1, stderr: 'ERR_MODULE_NOT_FOUND' })
  rmSync(at('domain/base/other.ts'))
})

t.test('npm run dev follows edits to the API and to the console', slow, async (t) => {
  const PORT = await freePort()
  const env = { ...process.env, PORT, SECRET_KEY, DATABASE_URL: await newDatabase() }
  const dev = background(t, 'npm', ['run', 'dev'], { cwd, env })
  const get = (path) =>
    fetch(`http://127.0.0.1:${PORT}${path}`).then(
      (reply) => reply.text(),
      () => '',
    )
  const serves = (path, text) => eventually(async () => (await get(path)).includes(text), 120_000)

  t.ok(await serves('/', '"docs"'))
  edit('routes/console.ts', 'docs:', 'manual:')
  t.ok(await serves('/', '"manual"'))
  edit('console/index.html', '<title>', '<title>Edited ')
  t.ok(await serves('/console', '<title>Edited '))
  await eventually(() => dev.output.match(/is ready at/g).length === 3, 120_000)

  edit('routes/console.ts', 'manual:', 'manual: :')
  await eventually(() => dev.output.includes('Build failed'), 120_000)
  t.match(await get('/'), '"manual"', 'an edit that does not build leaves the server running')
  await dev.stop()
  t.ok(await eventually(async () => (await get('/')) === ''), 'and it stops with npm')
})
